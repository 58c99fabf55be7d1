import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { bytesOf, counting, opened, readAll, take } from '../acquire/reading.js';
import { portable } from '../support/platform.js';
import { datagramSender, serve } from './devices.js';

describe('tcp://', () => {
  test('gives all that the server sends, from its first byte, through a small ring', async () => {
    const samples = counting(30_000);
    const { source } = await serve((client) => client.end(bytesOf(Int32Array.from(samples))));
    const all = await readAll(`${source}?format=s32le&channels=3`, { capacity: 100 });
    expect(all).toMatchObject({ samples, channels: 3, live: true, lost: 0 });
    expect(all.error).toBeUndefined();
  });

  test.for([
    ['u8', Buffer.from([1, 2, 3])],
    ['csv', 'volts\n1\n2\n3\n'],
  ])('a reset is an error after the %s data', async ([format, bytes]) => {
    const { server, source } = await serve((client) => client.write(bytes));
    const [[client], daq] = await Promise.all([
      once(server, 'connection'),
      opened(source, { format }),
    ]);
    const reader = daq.ring.reader();
    await reader.wait(3);
    client.resetAndDestroy();
    const error = { code: 'ERR_SOURCE_LOST', message: expect.stringContaining(source) };
    expect(await take(reader)).toMatchObject({ samples: [1, 2, 3], error });
  });

  test('what is queued at a stop is kept or counted', async () => {
    // Hanging up on unread bytes resets the connection.
    const { server, source } = await serve((client) => client.on('error', () => {}));
    const [[client], daq] = await Promise.all([
      once(server, 'connection'),
      opened(source, { format: 'u16le', capacity: 100 }),
    ]);
    await promisify(client.write.bind(client))(bytesOf(Uint16Array.from(counting(5000))));
    daq.stop();
    const { samples } = await take(daq.ring.reader());
    expect(samples).toEqual(counting(samples.length));
    expect(daq.losses).toEqual([
      { position: samples.length, frames: 5000 - samples.length, cause: 'overrun' },
    ]);
  });

  test('close() hangs up', async () => {
    const { server, source } = await serve((client) => client.resume());
    const connected = once(server, 'connection');
    const [[client], daq] = await Promise.all([connected, opened(source, { format: 'u8' })]);
    daq.close();
    await once(client, 'close');
  });

  test('a refused connection is an error', async () => {
    const { server, source } = await serve();
    await once(server.close(), 'close');
    const failure = { code: 'ERR_SOURCE_OPEN', message: expect.stringContaining('refused') };
    await expect(opened(source, { format: 'u8' })).rejects.toMatchObject(failure);
  });
});

describe('udp://', () => {
  async function listen(query, options) {
    const daq = await opened(`udp://127.0.0.1:0?${query}`, { format: 'u8', ...options });
    return { daq, send: await datagramSender(daq), reader: daq.ring.reader() };
  }
  const gap = (position, frames) => ({ position, frames, cause: 'counter-gap' });

  test('skips the header, and takes packets of any size', async () => {
    const { daq, send, reader } = await listen('header=2');
    const large = counting(9000).map((n) => n % 251);
    await send([[9, 9, 1, 2], [9], [9, 9], [9, 9, ...large], [9, 9, 3]]);
    expect((await take(reader, 9003)).samples).toEqual([1, 2, ...large, 3]);
    expect(daq).toMatchObject({ lost: 0, warnings: [expect.stringContaining('shorter')] });
  });

  test('a counter reveals gaps, also across its wrap', async () => {
    const { daq, send, reader } = await listen('header=4&counter=u16be&counterOffset=1');
    await send([65_533, 65_534, 1, 2, 4].map((n, i) => [7, n >> 8, n, 7, i, i]));
    expect((await take(reader, 10)).samples).toEqual([0, 0, 1, 1, 2, 2, 3, 3, 4, 4]);
    expect(daq).toMatchObject({ lost: 6, losses: [gap(4, 4), gap(8, 2)], warnings: [] });
  });

  test('channels stay aligned where a gap cuts a frame', async () => {
    const { daq, send, reader } = await listen('counter=u8', { channels: 3 });
    await send([0, 2, 3, 5].map((n) => [n, ...counting(4, 4 * n)]));
    expect((await take(reader, 4)).samples).toEqual([0, 1, 2, 9, 10, 11, 12, 13, 14, 21, 22, 23]);
    expect(daq.losses).toEqual([gap(1, 2), gap(3, 2)]);
  });

  test.for([
    ['late', [5, 7, 6, 8], [5, 7, 8], 1, /after later ones/],
    ['repeated', [5, 6, 6, 5, 7], [5, 6, 7], 0, /twice/],
    ['from a restarted sender', [50, 51, 0, 1], [50, 51, 0, 1], 0, /started anew/],
  ])('packets that are %s are reported', async ([, sent, samples, lost, warning]) => {
    const { daq, send, reader } = await listen('counter=u32le');
    await send(sent.map((n) => [n, 0, 0, 0, n]));
    expect(await take(reader, samples.length)).toEqual({ samples });
    expect(daq).toMatchObject({ lost, warnings: [expect.stringMatching(warning)] });
  });

  test('a ring that stays full is overrun', async () => {
    const { daq, send, reader } = await listen('', { capacity: 10 });
    await send(counting(5).map((n) => counting(4, 4 * n)));
    await vi.waitUntil(() => daq.lost === 10, 10_000);
    expect((await take(reader, 10)).samples).toEqual(counting(10));
    await send([[20]]);
    expect((await take(reader, 1)).samples).toEqual([20]);
    expect(daq.losses).toEqual([{ position: 10, frames: 10, cause: 'overrun' }]);
  });

  test.skipIf(portable).for(['header=4', 'counter=u32le'])(
    "with %s, each of the kernel's drops is counted once, and in its place",
    async (layout) => {
      // While the thread waits for the full ring, the socket's tiny buffer overflows.
      const options = { format: 's32le', capacity: 100 };
      const { daq, send, reader } = await listen(`${layout}&buffer=4096`, options);
      const packet = (n) => bytesOf(Int32Array.of(n, ...counting(100, n * 100)));
      const samples = [];
      let sent = 0;
      const burst = async () => {
        await send(counting(300, sent).map(packet));
        sent += 300;
        while (samples.length + daq.lost < sent * 100) {
          await reader.wait(1, { timeout: 5 });
          samples.push(...(await take(reader, reader.available)).samples);
        }
      };
      do await burst();
      while (!daq.losses.some(({ cause }) => cause === 'kernel-drop'));
      await burst();

      expect(samples.length + daq.lost).toBe(sent * 100);
      const { losses } = daq;
      const lostUpTo = (at) => losses.reduce((n, l) => n + (l.position <= at ? l.frames : 0), 0);
      expect(samples).toEqual(samples.map((_, position) => position + lostUpTo(position)));
    },
  );

  test.for([1 << 20, 500])(
    'what is queued at a stop is kept or counted, in a ring of %i',
    async (capacity) => {
      // Few enough for the smallest socket buffer, whose own drops the portable core cannot count.
      const { daq, reader } = await listen('', { capacity });
      const port = new URL(daq.source).port;
      const sender = `const socket = require('node:dgram').createSocket('udp4');
      let left = 150;
      for (let n = 0; n < 150; n++) {
        socket.send(Buffer.alloc(10, n), ${port}, '127.0.0.1', () => --left || socket.close());
      }`;
      execFileSync(process.execPath, ['-e', sender]);
      daq.stop();
      const { samples } = await take(reader);
      expect(samples).toEqual(counting(Math.min(capacity, 1500)).map((n) => Math.floor(n / 10)));
      expect(daq.lost).toBe(1500 - samples.length);
    },
  );

  test('a port is refused while in use, and free after close()', async () => {
    const first = await opened('udp://:0', { format: 'u8' });
    expect(first.source).toMatch(/^udp:\/\/127\.0\.0\.1:\d+$/);
    await expect(opened(first.source, { format: 'u8' })).rejects.toThrow(/already in use/);
    first.close();
    expect((await opened(first.source, { format: 'u8' })).source).toBe(first.source);
  });

  test.for([
    ['udp://127.0.0.1', /source must be like udp:/],
    ['udp://127.0.0.1:70000', /port must be/],
    ['udp://127.0.0.1:0', /format must be a raw format/],
    ['udp://127.0.0.1:0?counter=u32', /counter must be/],
    ['udp://127.0.0.1:0?counter=u32le&header=2', /header must be an integer from 4/],
  ])('%s is refused', async ([source, message]) => {
    await expect(opened(source)).rejects.toThrow(message);
  });
});
