import { on, once } from 'node:events';
import { readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, test, vi } from 'vitest';
import { SilenceLimit } from '../../lib/sources/stall.js';
import { addon } from '../../lib/support/addon.js';
import { counting, fileWith, opened, take } from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';
import { packetOf, pseudoTerminal, serve } from './devices.js';

const until = (condition) => vi.waitUntil(condition, { timeout: 20_000, interval: 5 });
const millisecondsAt = (daq, position) => Number(daq.timeAt(position) / 1000n) / 1000;

async function tcpDevice() {
  const { server, source } = await serve((client) => client.on('error', () => {}));
  const connections = on(server, 'connection');
  return { server, source, nextClient: async () => (await connections.next()).value[0] };
}

/** Each sends frames of two channels, and is cut off in the middle of one more. */
const KINDS = {
  'raw samples': {
    query: 'format=u8&channels=2',
    encode: (values) => Buffer.from(values.flatMap((n) => [n, n + 100])),
    fragment: Buffer.from([99]),
  },
  packets: {
    query: 'format=u8&channels=2&packet=6&sync=AA55&counter=u8&checksum=sum8',
    encode: (values) => Buffer.from(values.flatMap((n, i) => packetOf([i, n, n + 100], 'sum8'))),
    fragment: Buffer.from([0xaa, 0x55, 4, 99]),
  },
};

test.for([
  ['raw samples', 'end'],
  ['raw samples', 'resetAndDestroy'],
  ['packets', 'end'],
])('%s go on after %s(), with an outage and true times', async ([kind, hangUp]) => {
  const { query, encode, fragment } = KINDS[kind];
  const { source, nextClient } = await tcpDevice();
  const daq = await opened(`${source}?${query}&send=GO`, { rate: 1000, reconnect: true });
  const reader = daq.ring.reader();

  for (const first of [0, 4, 8]) {
    const client = await nextClient();
    expect(String(await once(client, 'data'))).toBe('GO');
    const sent = Date.now();
    client.write(Buffer.concat([encode(counting(4, first)), fragment]));
    const { samples } = await take(reader, 4);
    expect(samples).toEqual(counting(4, first).flatMap((n) => [n, n + 100]));
    expect(millisecondsAt(daq, first + 3)).toBeGreaterThan(sent - 2);
    expect(millisecondsAt(daq, first + 3)).toBeLessThan(Date.now() + 2);
    if (first < 8) client[hangUp]();
  }
  // A frame is a millisecond.
  const outage = (position) => {
    const missing = millisecondsAt(daq, position) - millisecondsAt(daq, position - 1) - 1;
    const frames = expect.toSatisfy((count) => Math.abs(count - missing) <= 1);
    return { position, frames, cause: 'outage', estimated: true };
  };
  expect(daq.losses).toEqual([outage(4), outage(8)]);
  expect(daq.warnings).toEqual([1, 2].map((n) => expect.stringContaining(`again (outage ${n})`)));
});

test('lines go on after a reboot, without the line that it cut and without its banner', async () => {
  const { source, nextClient } = await tcpDevice();
  const lines = (first) =>
    counting(4, first)
      .map((n) => `temp:${n},hum:${n + 100}\r\n`)
      .join('');
  const opening = opened(source, { format: 'csv', rate: 1000, reconnect: true });
  const client = await nextClient();
  client.write(`Logger 1.0\r\n${lines(0)}temp:4,hum:1`);
  const daq = await opening;
  client.end();
  const next = await nextClient();
  const sent = Date.now();
  next.write(`Logger 1.0\r\n${lines(10)}`);
  const { samples } = await take(daq.ring.reader(), 8);
  expect(samples).toEqual([...counting(4), ...counting(4, 10)].flatMap((n) => [n, n + 100]));
  expect(daq.losses).toMatchObject([{ position: 4, cause: 'outage', estimated: true }]);
  expect(millisecondsAt(daq, 7)).toBeGreaterThan(sent - 2);
  expect(millisecondsAt(daq, 7)).toBeLessThan(Date.now() + 2);
});

test('times do not step back where a device comes back with a backlog', async () => {
  const { source, nextClient } = await tcpDevice();
  const daq = await opened(source, { format: 'u8', rate: 1, reconnect: true });
  (await nextClient()).end(Buffer.alloc(1));
  (await nextClient()).write(Buffer.alloc(1000));
  await daq.ring.reader().wait(1001);
  expect(daq.timeAt(1) - daq.timeAt(0)).toBe(1_000_000_000n);
  expect(daq.losses).toEqual([{ position: 1, frames: 0, cause: 'outage' }]);
});

test('a device that stays away is waited for, and a stop ends the stream with the outage', async () => {
  const { server, source, nextClient } = await tcpDevice();
  const daq = await opened(source, { format: 'u8', rate: 1e6, reconnect: true });
  const reader = daq.ring.reader();
  const first = await nextClient();
  server.close();
  first.end(Buffer.from([1]));
  await until(() => daq.warnings.length === 1);
  await new Promise((resolve) => setTimeout(resolve, 80)); // so that an attempt is refused
  server.listen(Number(new URL(source).port), '127.0.0.1');
  const second = await nextClient();
  server.close();
  second.end(Buffer.from([2]));
  await until(() => daq.warnings.some((warning) => warning.includes('outage 2')));
  daq.stop();
  expect(await take(reader)).toEqual({ samples: [1, 2] });
  expect(daq.losses).toMatchObject([1, 2].map((position) => ({ position, cause: 'outage' })));
});

test('a silent peer is dropped, and many outages fill neither warnings nor descriptors', async () => {
  const { source, nextClient } = await tcpDevice();
  const daq = await opened(source, { format: 'u8', reconnect: true, stall: 10 });
  const reader = daq.ring.reader();
  const descriptors = [];
  // Under load a connection may be dropped before its byte is read.
  while (daq.ring.position < 8) {
    const client = await nextClient();
    client.resume().write(Buffer.from([7]));
    await new Promise((resolve) => client.on('close', resolve));
    descriptors.push(readdirSync('/dev/fd').length);
  }
  expect((await take(reader, 8)).samples).toEqual(Array(8).fill(7));
  expect(descriptors.at(-1)).toBeLessThanOrEqual(descriptors[0] + 3);
  const outages = daq.warnings.filter((warning) => warning.includes('outage'));
  expect(outages[0]).toMatch(/^Lost tcp:.*no frame has come for/);
  expect(outages.slice(5)).toEqual([expect.stringMatching(/^Further outages/)]);
});

test('a serial port is opened again when it is plugged back in', async () => {
  const link = join(tempFolder(), 'by-id');
  const first = await pseudoTerminal();
  symlinkSync(first.path, link);
  const daq = await opened(`serial://${link}?baud=9600&format=u8&send=GO`, { reconnect: true });
  const reader = daq.ring.reader();
  first.send(Buffer.from([1, 0xff]));
  await reader.wait(2);
  rmSync(link);
  await first.unplug();

  const second = await pseudoTerminal();
  symlinkSync(second.path, link);
  await until(() => second.received() === 'GO');
  second.send(Buffer.from([3]));
  expect((await take(reader, 3)).samples).toEqual([1, 0xff, 3]);
  expect(daq.losses).toEqual([{ position: 2, frames: 0, cause: 'outage' }]);
});

test.for([false, true])(
  'sendOnClose reaches a device that floods us (reconnect: %s)',
  async (reconnect) => {
    const { source, nextClient } = await tcpDevice();
    const options = { format: 'u8', capacity: 100, reconnect };
    const daq = await opened(`${source}?send=é%0A&sendOnClose=STOP%0d%0a`, options);
    const client = await nextClient();
    client.write(Buffer.alloc(8 << 20));
    await daq.ring.reader().wait(100);
    daq.close();
    expect(await text(client)).toBe('é\nSTOP\r\n');
  },
);

test('reconnect does not hide a wrong address, and says where it cannot work', async () => {
  const { server, source } = await serve();
  const reconnect = true;
  await expect(opened(source, { format: 'wav', reconnect })).rejects.toThrow(/raw format or csv/);
  await once(server.close(), 'close');
  await expect(opened(source, { format: 'u8', reconnect })).rejects.toThrow(/refused/);
  const file = await opened(fileWith('a.raw', '1'), { format: 'u8', reconnect });
  expect(file.warnings).toEqual([expect.stringContaining('no effect')]);
});

describe('a stall', () => {
  test('gives a warning each time, but a full ring gives none', async () => {
    const { source, nextClient } = await tcpDevice();
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const isWaiting = vi.spyOn(addon().Source.prototype, 'isWaiting');
    try {
      const daq = await opened(source, { format: 'u8', capacity: 4 });
      const reader = daq.ring.reader();
      const client = await nextClient();
      client.write(Buffer.alloc(2));
      await reader.wait(2);
      vi.advanceTimersByTime(3000);
      expect(daq.warnings).toEqual([]);
      vi.advanceTimersByTime(60_000);
      expect(daq.warnings).toEqual([
        `${source} has stalled: no frame has come for 3 s, after 2 frames`,
      ]);

      client.write(Buffer.alloc(3));
      await until(() => isWaiting.mock.contexts[0].isWaiting());
      vi.advanceTimersByTime(60_000);
      expect(daq.warnings).toHaveLength(1);
      await take(reader, 5);
      vi.advanceTimersByTime(60_000);
      expect(daq.warnings[1]).toMatch(/for 9 s, after 5 frames/);
    } finally {
      vi.useRealTimers();
      isWaiting.mockRestore();
    }
  });

  test('is a longer silence for a slow source, until it is fast again', () => {
    expect(new SilenceLimit(0.1).ms).toBe(30_000);
    const limit = new SilenceLimit(undefined);
    for (let line = 0; line < 5; line++) limit.notePause(60_000);
    expect(limit.ms).toBe(180_000);
    for (let line = 0; line < 2000; line++) limit.notePause(1000);
    expect(limit.ms).toBe(3000);
  });
});
