import { expect, test, vi } from 'vitest';
import { counting, opened, readAll, take } from '../acquire/reading.js';

test('a sine has its frequency, amplitude and offset, and each channel lags', async () => {
  const sim = await readAll(
    'sim:sine?rate=8k&frequency=1k&amplitude=2&offset=1&frames=8&channels=2',
  );
  expect(sim).toMatchObject({ rate: 8000, channels: 2, type: Float32Array, live: false });
  expect(sim.samples).toHaveLength(16);
  sim.samples.forEach((value, index) => {
    const eighths = (index >> 1) - (index % 2);
    expect(value).toBeCloseTo(1 + 2 * Math.sin((eighths * Math.PI) / 4), 6);
  });
});

test('each period ends with a pulse', async () => {
  const { samples } = await readAll('sim:pulses?frequency=10&duty=0.3&seconds=100', { rate: 100 });
  expect(samples).toEqual(counting(10_000).map((frame) => (frame % 10 >= 7 ? 1 : 0)));
});

test('noise is Gaussian, and depends on its seed alone', async () => {
  const noise = async (seed, capacity) =>
    (await readAll(`sim:noise?amplitude=3&frames=20k&seed=${seed}`, { capacity })).samples;
  const samples = await noise(7);
  expect(await noise(7, 999)).toEqual(samples);
  expect((await noise(8))[0]).not.toBe(samples[0]);
  const moment = (power) => samples.reduce((sum, x) => sum + (x / 3) ** power, 0) / samples.length;
  expect([1, 2, 4].map(moment)).toEqual([0, 1, 3].map((x) => expect.closeTo(x, x === 3 ? 0 : 1)));
});

test('integers are clipped, and a count wraps around', async () => {
  const clipped = await readAll('sim:pulses?amplitude=1e9&offset=-1e6&frames=1k&format=s16');
  expect(new Set(clipped.samples)).toEqual(new Set([-32768, 32767]));
  const count = await readAll('sim:count?frames=200&channels=3&format=u8');
  expect(count.samples).toEqual(counting(600).map((n) => n % 256));
});

test('without an end it runs in real time', async () => {
  const start = performance.now();
  const daq = await opened('sim:count', { rate: 1000 });
  expect((await take(daq.ring.reader(), 100)).samples).toEqual(counting(100));
  expect(performance.now() - start).toBeGreaterThanOrEqual(99);
  expect(daq.live).toBe(true);
});

test('in real time it overruns a full ring, and says where and by how much', async () => {
  const daq = await opened('sim:count', { rate: 100_000, capacity: 1000 });
  await vi.waitUntil(() => daq.lost > 0, 30_000);
  const { samples } = await take(daq.ring.reader(), 1001);
  expect(samples.slice(0, 1000)).toEqual(counting(1000));
  expect(daq.losses[0]).toEqual({ position: 1000, frames: samples[1000] - 1000, cause: 'overrun' });
});

test.for([
  ['sim:saw', /signal of sim: must be one of 'sine'/],
  ['sim:sine?freq=5', /parameter of sim: must be one of .*'frequency'.*but got 'freq'/],
  ['sim:sine?frequency=fast', /frequency must be a number/],
  ['sim:sine?frequency=60k', /frequency must be a number from 0 to 50000/],
  ['sim:?format=s24le', /format must be one of/],
])('%s is refused', async ([source, message]) => {
  await expect(opened(source)).rejects.toThrow(message);
});
