import { expect, test } from 'vitest';
import { counting, opened, take } from '../acquire/reading.js';
import { portable } from '../support/platform.js';
import { bigEndian, datagramSender } from './devices.js';

async function listen(options = {}, query = '') {
  const daq = await opened(`rtp://127.0.0.1:0?${query}`, { format: 'L16', ...options });
  const sendAll = await datagramSender(daq);
  const send = (...packets) => sendAll(packets);
  return { daq, send, reader: daq.ring.reader() };
}

/** Its samples count on from `first`. Its sequence number and timestamp wrap early on. */
function packet(sequence, first, frames, { flags = 0, type = 96, sender = 1, extra = [] } = {}) {
  const header = [0x80 | flags, type, ...bigEndian(sequence - 2, 2), ...bigEndian(first - 5, 4)];
  const samples = counting(frames, first).flatMap((n) => bigEndian(n, 2));
  return [...header, ...bigEndian(sender, 4), ...extra, ...samples];
}

test('timestamps count what is lost, whatever the sizes of the packets', async () => {
  const { daq, send, reader } = await listen();
  await send(packet(0, 0, 3), packet(2, 10, 1), packet(3, 11, 2), packet(40_000, 20_000, 1));
  expect((await take(reader, 7)).samples).toEqual([0, 1, 2, 10, 11, 12, 20_000]);
  expect(daq.losses).toEqual([
    { position: 3, frames: 7, cause: 'counter-gap' },
    { position: 6, frames: 19_987, cause: 'counter-gap' },
  ]);
  expect(daq).toMatchObject({ format: 's16be', warnings: [] });
});

test('contributors, extensions, padding and reports are no samples', async () => {
  const { daq, send, reader } = await listen();
  await send(
    packet(0, 0, 1, { flags: 2, extra: Array(8).fill(9) }),
    packet(1, 1, 1, { flags: 0x10, extra: [0xbe, 0xde, 0, 1, 9, 9, 9, 9] }),
    packet(0, 0, 8, { type: 200 }),
    [...packet(2, 2, 1, { flags: 0x20, type: 0x80 | 96 }), 0, 0, 3],
  );
  expect((await take(reader, 3)).samples).toEqual([0, 1, 2]);
  expect(daq).toMatchObject({ losses: [], warnings: [] });
});

test.for([
  ['repeated', packet(0, 0, 2), /twice/],
  ['of another kind', packet(1, 2, 2, { type: 13 }), /another sender or payload type/],
  ['not RTP', [...Buffer.from('hello, is anyone there?')], /not RTP/],
  ['cut short', packet(1, 2, 0, { flags: 0x1f }), /not RTP/],
  ['all padding', [...packet(1, 2, 1, { flags: 0x20 }), 200], /not RTP/],
  ['no whole frames', [...packet(1, 2, 1), 0], /whole frames of 2 bytes/],
])('a packet that is %s is left out', async ([, stray, warning]) => {
  const { daq, send, reader } = await listen();
  await send(packet(0, 0, 2), stray, packet(2, 2, 1));
  expect((await take(reader, 3)).samples).toEqual([0, 1, 2]);
  expect(daq).toMatchObject({ lost: 0, warnings: [expect.stringMatching(warning)] });
});

test('another sender is followed once the first is silent, after an outage', async () => {
  const { daq, send, reader } = await listen({ rate: 8000 });
  await send(packet(0, 0, 1));
  await reader.wait(1);
  for (let n = 0; !(await reader.wait(2, { timeout: 20 })); n++) {
    await send(packet(n, 1000 + n, 1, { sender: 2 }));
  }
  expect(daq.losses).toMatchObject([{ position: 1, cause: 'outage', estimated: true }]);
  expect(daq.lost).toBeGreaterThan(1000);
});

test('timestamps that do not fit the format are an error', async () => {
  const { send, reader } = await listen({ channels: 2 });
  await send(...counting(6).map((n) => packet(n, 10 * n, 10)));
  expect((await take(reader)).error.message).toMatch(/frames of 2 bytes, but .* make 4/);
});

test.skipIf(portable)("the kernel's drops are counted once", async () => {
  // While the thread waits for the full ring, the socket's tiny buffer overflows.
  const { daq, send, reader } = await listen({ capacity: 100 }, 'buffer=4096');
  let sent = 0;
  while (!daq.losses.some(({ cause }) => cause === 'kernel-drop')) {
    await send(...counting(100, sent).map((n) => packet(n, 100 * n, 100)));
    sent += 100;
    reader.consume(reader.available);
  }
  daq.stop();
  expect(daq.ring.position + daq.lost).toBe(100 * sent);
});

test.for([
  ['rtp://:0', /format must be given for RTP: s16be for L16/],
  ['rtp://:0?format=L24&counter=u8', /parameter of rtp:/],
  ['udp://:0?format=u8&interface=lo', /no multicast group/],
])('%s is refused', async ([source, message]) => {
  await expect(opened(source)).rejects.toThrow(message);
});
