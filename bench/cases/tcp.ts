// A second thread sends an ADC's packets on loopback, as fast as they are taken. The receiver checks
// each CRC, and widens the samples from 24 bits.
import assert from 'node:assert';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { crc32 } from 'node:zlib';
import { acquire } from 'ringdaq';
import { adcPacket, CHANNELS, HEADER_BYTES, packetBytes, parametersFor } from '../harness/adc.js';
import { type Case, type Contender, cpuNanoseconds } from '../harness/case.js';

/** One turn of the counter, so that the same bytes can follow themselves. */
const PACKETS = 65_536;
const BYTES_PER_ROUND = 128e6;

/** Gives the number of frames that came. */
type Receiver = (port: number, frames: number) => Promise<number>;

const turnsFor = (frames: number) => Math.ceil(BYTES_PER_ROUND / (PACKETS * packetBytes(frames)));

const receiving = (frames: number, receive: Receiver): Contender => ({
  async prepare(startPartner) {
    const partner = await startPartner();
    const ports = new Int32Array(new SharedArrayBuffer(4));
    partner.postMessage(ports);
    while (Atomics.load(ports, 0) === 0) Atomics.wait(ports, 0, 0);
    return async () => {
      const packets = turnsFor(frames) * PACKETS;
      const bytes = packets * packetBytes(frames);
      const [start, cpu] = [performance.now(), cpuNanoseconds()];
      assert.equal(await receive(ports[0], frames), packets * frames);
      const cost = ((performance.now() - start) * 1e6) / bytes;
      const cpuCost = (cpuNanoseconds() - cpu) / bytes;
      return { cost, also: { 'MB/s': 1000 / cost, 'MB per CPU second': 1000 / cpuCost } };
    };
  },
  async partner(ports: Int32Array) {
    const turn = Buffer.concat(Array.from({ length: PACKETS }, (_, n) => adcPacket(n, frames, 7)));
    const server = createServer((client) => {
      for (let n = 0; n < turnsFor(frames); n++) client.write(turn);
      client.on('error', () => {}).end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    Atomics.store(ports, 0, (server.address() as AddressInfo).port);
    Atomics.notify(ports, 0);
  },
});

const ours =
  (reconnect: boolean): Receiver =>
  async (port, frames) => {
    const address = `tcp://127.0.0.1:${port}?${parametersFor(frames)}`;
    using daq = await acquire(address, { reconnect });
    const reader = daq.ring.reader();
    const total = turnsFor(frames) * PACKETS * frames;
    while (
      reader.position < total &&
      (await reader.wait(Math.min(65_536, total - reader.position)))
    ) {
      const count = Math.min(reader.available, total - reader.position);
      const last = (reader.position + count - 1) % (PACKETS * frames);
      assert.equal(reader.peek(count)[count * CHANNELS - 1], last);
      reader.consume(count);
    }
    return reader.position;
  };

/** What one would write by hand, less the search for a packet after damage. */
const byHand: Receiver = async (port, frames) => {
  const length = packetBytes(frames);
  const samples = new Int32Array(frames * CHANNELS);
  let [rest, received] = [Buffer.alloc(0), 0];
  for await (const chunk of connect(port, '127.0.0.1')) {
    const bytes = Buffer.concat([rest, chunk]);
    let at = 0;
    for (; at + length <= bytes.length; at += length, received += frames) {
      const end = at + length - 4;
      if (
        bytes.readUInt16BE(at) !== 0xaa55 ||
        crc32(bytes.subarray(at + 2, end)) !== bytes.readUInt32LE(end)
      ) {
        assert.fail('a packet is damaged');
      }
      for (let i = 0, from = at + HEADER_BYTES; i < samples.length; i++, from += 3) {
        samples[i] = ((bytes[from] << 8) | (bytes[from + 1] << 16) | (bytes[from + 2] << 24)) >> 8;
      }
    }
    rest = bytes.subarray(at);
  }
  return received;
};

export const tcpCases: Case[] = [1, 40].map((frames) => ({
  name: `Packets on TCP, ${packetBytes(frames)} bytes with CRC-32`,
  unit: 'ns per byte',
  contenders: {
    ringdaq: receiving(frames, ours(false)),
    'ringdaq with reconnect': receiving(frames, ours(true)),
    'net and zlib.crc32': receiving(frames, byHand),
  },
  comparisons: [{ peers: ['net and zlib.crc32'] }],
  slow: true,
}));
