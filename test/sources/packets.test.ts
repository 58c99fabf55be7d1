import { once } from 'node:events';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { acquire } from '../../lib/acquire/index.js';
import { counting, opened, take } from '../acquire/reading.js';
import { bigEndian, CHECKSUMS, packetOf, SYNC, serve } from './devices.js';

/** Gives a function that reads all of some bytes through TCP. */
async function tcpReader() {
  let stream = Buffer.alloc(0);
  const { source } = await serve((client) => client.end(stream));
  return async (query, bytes, options = {}) => {
    stream = Buffer.from(bytes.flat());
    using daq = await acquire(`${source}?${query}`, { format: 'u8', ...options });
    const result = await take(daq.ring.reader());
    return { ...result, losses: daq.losses, warnings: daq.warnings };
  };
}

const read = async (...args) => (await tcpReader())(...args);

test.for([
  ['sum8', 'dd'],
  ['xor8', '31'],
  ['crc16-ccitt', '29b1'],
  ['crc16-ccittle', 'b129'],
  ['crc16-modbus', '374b'],
  ['crc16-modbus-be', '4b37'],
  ['crc32', '2639f4cb'],
  ['CRC32BE', 'cbf43926'],
])('%s of "123456789" is %s', async ([name, hex]) => {
  const digits = [...Buffer.from('123456789')];
  const packet = [...SYNC, ...digits, ...Buffer.from(hex, 'hex')];
  const result = await read(`packet=${packet.length}&sync=AA55&checksum=${name}`, packet);
  expect(result).toEqual({ samples: digits, losses: [], warnings: [] });
});

test('skips the header and the trailer, and waits for a small ring', async () => {
  const packets = counting(300).map((n) =>
    packetOf([9, ...bigEndian((n + 65_400) % 65_536, 2), 9, ...bigEndian(n, 2), 0, 1, 7], 'crc32'),
  );
  const query = 'packet=15&sync=0xaa55&header=6&trailer=5&counter=u16be&counterOffset=3';
  const options = { format: 'u16be', channels: 2, capacity: 7 };
  expect(await read(`${query}&checksum=crc32be`, packets, options)).toEqual({
    samples: counting(300).flatMap((n) => [n, 1]),
    losses: [],
    warnings: [],
  });
});

describe('with a counter', () => {
  const query = 'packet=7&sync=AA55&counter=u8&checksum=crc16-ccitt';
  const numbered = (n) => packetOf([n, n, n], 'crc16-ccitt');

  test('a packet that was never sent is told from one that is garbled', async () => {
    const packets = [numbered(1), numbered(4), numbered(5).with(3, 0), numbered(6)];
    expect((await read(query, packets)).losses).toEqual([
      { position: 2, frames: 4, cause: 'counter-gap' },
      { position: 4, frames: 2, cause: 'bad-data' },
    ]);
  });

  test('text between packets loses nothing', async () => {
    expect(await read(query, [numbered(1), [...Buffer.from('ready\r\n!')], numbered(2)])).toEqual({
      samples: [1, 1, 2, 2],
      losses: [],
      warnings: [expect.stringMatching(/between the packets/)],
    });
  });

  test.for([50, 200])('a reboot after packet %i is an outage', async (last) => {
    expect(await read(query, [last, 0, 1].map(numbered))).toEqual({
      samples: [last, last, 0, 0, 1, 1],
      losses: [{ position: 2, frames: 0, cause: 'outage' }],
      warnings: [expect.stringMatching(/started anew/)],
    });
  });

  test('a loss that the counter is too small for is reckoned from its bytes', async () => {
    const { losses } = await read(query, [numbered(1), Array(7 * 256).fill(0), numbered(2)]);
    expect(losses).toEqual([{ position: 2, frames: 512, cause: 'bad-data', estimated: true }]);
  });

  test('a stream may begin and end in mid-packet', async () => {
    expect(await read(query, [numbered(1).slice(3), numbered(2), numbered(3).slice(0, 4)])).toEqual(
      {
        samples: [2, 2],
        losses: [],
        warnings: [expect.stringMatching(/last packet .* 4 of 7 bytes/)],
      },
    );
  });

  test('what is queued at a stop is kept or counted', async () => {
    const { server, source } = await serve((client) => client.on('error', () => {}));
    const [[client], daq] = await Promise.all([
      once(server, 'connection'),
      opened(`${source}?${query}`, { format: 'u8', capacity: 10 }),
    ]);
    await promisify(client.write.bind(client))(Buffer.from(counting(200).flatMap(numbered)));
    daq.stop();
    const { samples } = await take(daq.ring.reader());
    expect(samples).toEqual(counting(samples.length).map((n) => n >> 1));
    expect(daq.lost).toBe(400 - samples.length);
  });
});

test('a packet that nothing follows comes after a pause, with the time of its arrival', async () => {
  const { server, source } = await serve();
  const [[client], daq] = await Promise.all([
    once(server, 'connection'),
    opened(`${source}?packet=4&sync=AA55&checksum=sum8&format=u8`),
  ]);
  const reader = daq.ring.reader();
  for (const n of [0, 1]) {
    client.write(Buffer.from(packetOf([n], 'sum8')));
    expect((await take(reader, 1)).samples).toEqual([n]);
    expect(Date.now() - Number(daq.timeAt(n) / 1_000_000n)).toBeGreaterThanOrEqual(45);
  }
});

test.for([
  ['sync=1234', /sync word is not in them/],
  ['sync=AA55&checksum=crc16-modbus', /checksum is wrong/],
  ['sync=AA55&counter=u8', /next packet does not follow/],
])('with a wrong %s, a warning says what is amiss', async ([query, warning]) => {
  const { source } = await serve((client) =>
    client.write(
      Buffer.from(
        Array(40)
          .fill(packetOf([5, 6, 7, 8]))
          .flat(),
      ),
    ),
  );
  const daq = await opened(`${source}?packet=6&format=u8&${query}`);
  await vi.waitUntil(() => daq.warnings.length > 0, 10_000);
  daq.stop();
  expect(daq.warnings).toEqual([expect.stringMatching(warning)]);
  expect(daq.ring.position).toBe(0);
  expect(daq.lost).toBeGreaterThan(0);
});

test('where nothing tells two starts apart, neither is taken', async () => {
  const stream = Array(40)
    .fill(packetOf([1, 2, 3, ...SYNC, 4, 5, 6]))
    .flat();
  expect(await read('packet=10&sync=AA55', stream.slice(2))).toMatchObject({
    samples: expect.toSatisfy((samples) => samples.length === 0),
    warnings: [expect.stringMatching(/more than one place/)],
  });
});

test.for([1, 3])(
  'with a sync word alone, one in idle samples does not keep %i lost bytes from healing',
  async (count) => {
    const packets = counting(30).map((n) => packetOf([n, n, n, n, n, n, ...SYNC]));
    packets[5].splice(3, count);
    packets[18].splice(3, 0, 0);
    const { samples, losses } = await read('packet=10&sync=AA55', packets, { channels: 8 });
    const numbers = counting(30);
    for (const { position, frames } of losses) numbers.splice(position, frames);
    expect(samples).toEqual(numbers.flatMap((n) => [n, n, n, n, n, n, ...SYNC]));
    expect(numbers).toEqual(expect.arrayContaining([4, 17, 29]));
  },
);

test('after a dropped, added or flipped byte, whole packets are in their places', async () => {
  const readAll = await tcpReader();
  const PACKETS = 60;
  const fault = fc.record({
    kind: fc.constantFrom('drop', 'add', 'flip'),
    at: fc.nat(),
    byte: fc.oneof(fc.constantFrom(...SYNC), fc.integer({ min: 1, max: 255 })),
  });
  // Sync words in the samples: here and there, or at the same place in every packet.
  const word = fc.oneof(fc.constant(SYNC), fc.array(fc.nat(255), { minLength: 2, maxLength: 2 }));
  const device = fc.record({
    checksum: fc.constantFrom(...Object.keys(CHECKSUMS)),
    hasCounter: fc.boolean(),
    words: fc.integer({ min: 4, max: 12 }),
    pool: fc.array(word, { minLength: 1, maxLength: 40 }),
    fixedSyncAt: fc.option(fc.integer({ min: 1, max: 3 })),
    faults: fc.array(fault, { minLength: 1, maxLength: 5 }),
  });

  await fc.assert(
    fc.asyncProperty(device, async ({ checksum, hasCounter, words, pool, fixedSyncAt, faults }) => {
      const payloads = counting(PACKETS).map((n) =>
        counting(words).flatMap((i) => {
          if (i === 0) return [0, n];
          return i === fixedSyncAt ? SYNC : pool[(n * words + i) % pool.length];
        }),
      );
      const counterOf = (n) => (hasCounter ? [(n + 230) % 256] : []);
      const packets = payloads.map((payload, n) =>
        packetOf([...counterOf(n), ...payload], checksum),
      );
      const { length } = packets[0];
      for (const [index, { kind, at, byte }] of faults.entries()) {
        const packet = packets[5 + 10 * index];
        // Without a checksum, nothing can show a flip in the samples.
        const flipAt = at % (checksum === 'none' ? length - 2 * words : length);
        if (kind === 'flip') packet[flipAt] ^= byte;
        else if (kind === 'drop') packet.splice(at % length, 1);
        else packet.splice(1 + (at % (length - 1)), 0, byte);
      }

      const counter = hasCounter ? '&counter=u8' : '';
      const query = `packet=${length}&sync=AA55&checksum=${checksum}be${counter}`;
      const { samples, losses } = await readAll(query, packets, { channels: 2, capacity: 4096 });
      // The frames that were sent, less those that the gaps account for.
      const expected = payloads.flat();
      for (const { position, frames } of losses) expected.splice(2 * position, 2 * frames);
      expect(samples).toEqual(expected);
      // A fault costs its own packet, and at worst a neighbour. Without a counter or a CRC, more may
      // go by until one start is certain.
      if (!hasCounter && !checksum.startsWith('crc')) return;
      expect(samples.length / (2 * words)).toBeGreaterThanOrEqual(PACKETS - 2 * faults.length);
    }),
    { numRuns: Number(process.env.RUNS ?? 150) },
  );
});

test.for([
  ['sync=AA55', /packet must be given with sync/],
  ['packet=8&sync=AA5', /sync must be .* hexadecimal/],
  ['packet=8&checksum=md5', /checksum must be one of sum8/],
  ['packet=8&sync=AA55&header=1', /header must be an integer from 2/],
  ['packet=8&sync=AA55&counter=u8&counterOffset=1', /counterOffset must be an integer from 2/],
  ['packet=8&checksum=crc32&trailer=2', /trailer must be an integer from 4/],
  ['packet=9&sync=AA55&channels=2', /header \(2\), the trailer \(0\) and whole frames \(2 each/],
  ['packet=2&sync=AA55', /whole frames/],
  ['packet=2M', /packet must be an integer from 1 to/],
  ['packet=8&format=csv', /raw format for packets/],
  ['send=100%', /send must be percent-encoded/],
  [`sendOnClose=${'x'.repeat(2049)}`, /at most 2048 bytes/],
])('wrong parameters are refused before connecting (%#)', async ([query, message]) => {
  const { server, source } = await serve();
  const connected = vi.fn();
  server.on('connection', connected);
  await expect(opened(`${source}?format=u8&${query}`)).rejects.toThrow(message);
  expect(connected).not.toHaveBeenCalled();
});
