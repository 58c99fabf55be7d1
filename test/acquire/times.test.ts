import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { testStream } from '../captures/support.js';
import { readBack, sidecarOf } from '../record/support.js';
import { tempFolder } from '../support/temp.js';
import { counting, opened, take } from './reading.js';

const NOON = Date.parse('2026-01-01T12:00:00Z');
const toMilliseconds = (time) => Number(time / 1_000_000n);

/** Counts a frame each millisecond from noon on, through a ring that holds a small part of that. */
const counter = () =>
  opened([{ time: new Date(NOON) }, Int32Array.from(counting(5000))], { rate: 1000, capacity: 64 });

test('a live source has the times at which its frames came, and a stored one has none', async () => {
  const before = Date.now();
  const live = await opened('sim:count?rate=10k');
  await take(live.ring.reader(), 200);
  expect(toMilliseconds(live.timeAt(0))).toBeGreaterThanOrEqual(before - 1);
  expect(toMilliseconds(live.timeAt(0))).toBeLessThanOrEqual(Date.now());
  expect(live.timeAt(10) - live.timeAt(0)).toBe(1_000_000n);

  const stored = await opened('sim:count?frames=5');
  await take(stored.ring.reader());
  expect(stored.timeAt(0)).toBeUndefined();
  const path = join(tempFolder(), 'a.csv');
  await expect(stored.record(path, { from: new Date() })).rejects.toThrow('when it was sampled');
  await expect(stored.record(path, { timeOfDay: true })).rejects.toThrow('when it was sampled');
});

test('an iterable reports gaps and times, also between lines of text', async () => {
  const events = [{ gap: 8 }, { time: 5n }, { gap: 0, cause: 'bad-data' }];
  const losses = [
    { position: 2, frames: 8, cause: 'outage' },
    { position: 3, frames: 0, cause: 'bad-data' },
  ];
  for (const [first, second] of [
    [Int16Array.of(1, 2), Int16Array.of(3)],
    ['volts\n1\n2\n', '3\n'],
  ]) {
    const daq = await opened([first, events[0], events[1], second, events[2]]);
    expect(await take(daq.ring.reader())).toEqual({ samples: [1, 2, 3] });
    expect([daq.losses, daq.timeAt(2)]).toEqual([losses, 5n]);
  }
});

test('a new frame begins after a gap of unknown size, even if the gap before it cut one', async () => {
  const pieces = [Uint8Array.of(1, 2, 3), { gap: 1 }, { gap: 0 }, Uint8Array.of(7, 8)];
  const daq = await opened(pieces, { format: 'u8', channels: 2 });
  expect(await take(daq.ring.reader())).toEqual({ samples: [1, 2, 7, 8] });
});

test.for([{ gap: -1 }, { gap: 1, cause: 'mine' }, { time: 5 }, { gap: 1, time: 5n }, {}])(
  'an iterable that gives %o fails after its frames',
  async (event) => {
    const daq = await opened([Int16Array.of(1), event]);
    const error = { message: expect.stringContaining('must be') };
    expect(await take(daq.ring.reader())).toMatchObject({ samples: [1], error });
  },
);

test('recordings in a row each have the time of their own first frame', async () => {
  const daq = await counter();
  for (const second of [0, 1, 2]) {
    const path = join(tempFolder(), 'a.npy');
    await daq.record(path, { duration: 1000 });
    expect(sidecarOf(path).time).toBe(`2026-01-01T12:00:0${second}.000Z`);
  }
});

test('a recording and a capture loop start at a time that is yet to come', async () => {
  const daq = await counter();
  const path = join(tempFolder(), 'a.npy');
  const from = new Date(NOON + 3000);
  const recording = daq.record(path, { from, frames: 3 });
  const first = async (level) => {
    for await (const { trigger, start, time } of daq.captures({ from, level, pre: 10 })) {
      return { trigger, start, time: toMilliseconds(time) };
    }
  };
  expect(await Promise.all([first(2000), first(3005)])).toEqual([
    undefined,
    { trigger: 3005, start: 3000, time: NOON + 3000 },
  ]);
  expect(await recording).toMatchObject({ start: 3000, frames: 3 });
  expect((await readBack(path)).samples).toEqual([3000, 3001, 3002]);
});

test('a level that lies exactly on a calibrated sample fires there', async () => {
  const ramp = Int16Array.from(counting(2048));
  const daq = await opened([ramp], { scale: 0.005, offset: -5.12 });
  await take(daq.ring.reader());
  for (let sample = 1; sample < 2048; sample += 37) {
    const level = Number((sample * 0.005 - 5.12).toFixed(3));
    using loop = daq.captures({ level, from: 0 });
    expect((await loop.next()).value.trigger).toBe(sample);
  }
});

test('recordings in a row have all their times, though the ring holds more than its log does', async () => {
  const frames = 20_000;
  const { ring, writer } = testStream(Uint8Array, { capacity: frames });
  const written = (async () => {
    for (let position = 0; position < frames; position++) {
      if (writer.space === 0) await writer.wait();
      writer.stamp(BigInt(position));
      writer.write([0]);
    }
    writer.end();
  })();
  const daq = await opened(ring);
  const first = daq.captures({ level: 1 });
  await Promise.all([first.next(), written]);
  const path = join(tempFolder(), 'a.npy');
  await daq.record(path, { from: 5 });
  expect(sidecarOf(path).times.map(({ time }) => Number(time.slice(-10, -1)))).toEqual(
    counting(frames - 5, 5),
  );
});

test('a pause that is found late is dated back in a copy, and in a file that began with it', async () => {
  const device = new PassThrough();
  const daq = await opened(device, { format: 'u8', rate: 1000 });
  const copy = await opened(daq.ring, { capacity: 100 });
  const copied = copy.ring.reader();
  device.write(Uint8Array.of(1));
  await copied.wait(1);
  await setTimeout(400);

  const path = join(tempFolder(), 'a.wav');
  const written = new EventEmitter();
  const onProgress = ({ frames }) => frames > 0 && written.emit('frame');
  const recording = daq.record(path, { from: 'now', onProgress });
  device.write(Uint8Array.of(2));
  await Promise.all([once(written, 'frame'), copied.wait(2)]);
  device.end();
  await Promise.all([recording, take(copied)]);

  const resumed = daq.timeAt(1);
  expect(toMilliseconds(resumed - daq.timeAt(0))).toBeGreaterThan(250);
  const file = await opened(path);
  await take(file.ring.reader());
  expect([copy.timeAt(1), file.timeAt(0)]).toEqual([resumed, resumed]);
  expect(Date.parse(sidecarOf(path).time)).toBe(toMilliseconds(resumed));
});
