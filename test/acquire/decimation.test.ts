import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { acquire, Ring, spectrum } from '../../lib/index.js';
import { ringdaq } from '../cli/in-process.js';
import { anyCuts, cut, noise } from '../dsp/support.js';
import { withCode } from '../support/matchers.js';
import { tempFolder } from '../support/temp.js';
import { bytesOf, fileWith, opened, readAll, take } from './reading.js';

/** The outputs on either side of one that have a part in it, as the manual states. */
const REACH = 39;

const level = (length, value) => new Float32Array(length).fill(value);
const rounded = (samples) => samples.map((sample) => Number(sample.toFixed(3)));
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

function ringWith(options, type = Float32Array) {
  const ring = Ring.create(type, { capacity: 4096, ...options });
  onTestFinished(() => ring.close());
  return { ring, writer: ring.writer() };
}

/**
 * The filter's taps, centre in the middle, followed by zeros. Each channel has an impulse at another
 * phase, and so shows every `factor`th tap.
 */
async function impulseResponse(type, factor) {
  const [outputs, middle] = [4 * REACH, 2 * REACH];
  const impulses = new type(outputs * factor * factor);
  for (let c = 0; c < factor; c++) impulses[(middle * factor - c) * factor + c] = 1;
  const { samples } = await readAll([impulses], { channels: factor, decimate: factor });
  const taps = new Float64Array(1024 * factor);
  taps.set(samples);
  return { taps, center: middle * factor };
}

describe('the filter', () => {
  const cases = [2, 3, 4, 5, 8, 9, 10, 25, 31, 48].map((factor) => [factor, Float32Array]);
  test.each([...cases, [6, Float64Array]])('is as stated for %i', async (factor, type) => {
    const { taps, center } = await impulseResponse(type, factor);
    const { amplitudes, frequencies } = spectrum(taps, { window: 'rectangular', rate: factor });
    const gains = amplitudes.map((a, k) => (a * taps.length) / (k % (taps.length / 2) ? 2 : 1));
    const passBand = gains.filter((_, k) => frequencies[k] <= 0.4);
    expect(largest(passBand.map((gain) => 20 * Math.log10(gain)))).toBeLessThan(0.001);
    const stopBand = gains.filter((_, k) => frequencies[k] >= 0.5);
    expect(20 * Math.log10(largest(stopBand))).toBeLessThan(-100);

    const skew = taps.subarray(1, center).map((_, k) => taps[center + k] - taps[center - k]);
    expect(largest(skew)).toBeLessThan(1e-7);
    expect(largest(taps.subarray(center + REACH * factor))).toBe(0);
  });

  test.each([8, 127, 1000])('keeps a complex tone in step by %i, and no other', async (factor) => {
    const [outputs, kept, stopped] = [100, -0.39, 0.51];
    const angle = (cycles, frame) => (2 * Math.PI * cycles * frame) / factor;
    const part = (i, cycles) => (i % 2 ? Math.sin : Math.cos)(angle(cycles, i >> 1));
    const input = level(2 * outputs * factor, 0).map((_, i) => part(i, kept) + part(i, stopped));
    const { samples } = await readAll([input], { channels: 2, complex: true, decimate: factor });
    const errors = samples.map((sample, i) => sample - part(i, kept * factor));
    expect(largest(errors.slice(2 * REACH, -2 * REACH))).toBeLessThan(2e-5);
  });

  test('mirrors the ends of a stream of any length, however that is cut', async () => {
    const shapes = fc.record({
      frames: fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 900 })),
      channels: fc.integer({ min: 1, max: 3 }),
      decimate: fc.constantFrom(2, 3, 4, 6),
    });
    const check = async ({ frames, channels, decimate }, sizes) => {
      const input = noise(Int16Array, frames * channels);
      const [margin, period] = [REACH * decimate, Math.max(2 * frames - 2, 1)];
      const mirrored = new Int16Array((frames + 2 * margin) * channels).map((_, i) => {
        const frame = Math.abs(Math.floor(i / channels) - margin) % period;
        return input[Math.min(frame, period - frame) * channels + (i % channels)];
      });
      const { ring, writer } = ringWith({ channels }, Int16Array);
      using daq = await acquire(ring, { decimate, capacity: 16 });
      const reading = take(daq.ring.reader());
      for (const block of cut(input, channels, sizes)) {
        writer.write(block);
        await new Promise(setImmediate);
      }
      writer.end();
      const { samples } = await readAll([mirrored], { channels, decimate, capacity: 1024 });
      expect((await reading).samples).toEqual(samples.slice(REACH * channels, -REACH * channels));
    };
    await fc.assert(fc.asyncProperty(shapes, anyCuts, check), { numRuns: 20 });
  });
});

test('the description follows, and samples stay raw', async () => {
  const description = {
    channelNames: ['I', 'Q'],
    units: ['V', 'V'],
    scale: [2, 3],
    offset: [-255, 1],
    complex: true,
    centerFrequency: 1e8,
  };
  const path = fileWith('iq.raw', Buffer.alloc(2 * 21, Buffer.of(10, 200)));
  const options = { ...description, format: 'u8', channels: 2, rate: 1000, capacity: 50 };
  const daq = await opened(path, { ...options, decimate: 10 });
  expect(daq).toMatchObject({ ...description, source: path, format: 'f32le', live: false });
  expect([daq.rate, daq.ring.capacity]).toEqual([100, 50]);
  expect(rounded((await take(daq.ring.reader())).samples)).toEqual([10, 200, 10, 200, 10, 200]);
});

test('32-bit integers become doubles, and a factor of 1 changes nothing', async () => {
  const input = Int32Array.of(2 ** 31 - 1);
  const { type, samples } = await readAll([input], { decimate: 2 });
  expect([type, Math.round(samples[0])]).toEqual([Float64Array, input[0]]);
  expect(await readAll([input], { decimate: 1 })).toEqual(await readAll([input]));
});

describe('gaps and times', () => {
  const start = 1_700_000_000_000_000_000n;
  /** At 1,000 frames a second, by 10. The times are in milliseconds from the start. */
  async function decimated(...pieces) {
    const daq = await opened([{ time: start }, ...pieces], { rate: 1000, decimate: 10 });
    const values = rounded((await take(daq.ring.reader())).samples);
    const times = values.map((_, i) => daq.timeAt(i)).map((t) => t && Number(t - start) / 1e6);
    return { values, times, losses: daq.losses };
  }

  test('a gap costs the frames that fall into it, and nothing is filtered across it', async () => {
    const gap = { gap: 30, cause: 'counter-gap', estimated: true };
    expect(await decimated(level(25, 1), gap, level(20, 2), { gap: 15 })).toEqual({
      values: [1, 1, 1, 2, 2],
      times: [0, 10, 20, 60, 70],
      losses: [
        { position: 3, frames: 3, cause: 'counter-gap', estimated: true },
        { position: 5, frames: 1, cause: 'outage' },
      ],
    });
  });

  test('gaps between two frames cost the next one', async () => {
    const short = { gap: 1 };
    expect(await decimated(level(12, 1), short, level(2, 2), short, level(25, 3))).toEqual({
      values: [1, 1, 3, 3],
      times: [0, 10, 30, 40],
      losses: [{ position: 2, frames: 1, cause: 'outage' }],
    });
  });

  test('after a gap of unknown size, times are unknown until the next stamp', async () => {
    const stamp = { time: start + 500_000_000n };
    expect(await decimated(level(5, 1), { gap: 0 }, level(13, 2), stamp, level(18, 2))).toEqual({
      values: [1, 2, 2, 2, 2],
      times: [0, undefined, undefined, 507, 517],
      losses: [{ position: 1, frames: 0, cause: 'outage' }],
    });
  });

  test('a stamp reaches its own frame, though the filter holds that back', async () => {
    const { times } = await decimated(
      level(995, 1),
      { time: start + 2_000_000_000n },
      level(999, 1),
    );
    expect(times.slice(99, 102)).toEqual([990, 2005, 2015]);
  });

  test('a pause with no gap is warned of once, and steady times are not', async () => {
    const at = (ms) => ({ time: start + BigInt(ms) * 1_000_000n });
    const warningsOf = async (...pieces) =>
      (await readAll([at(0), level(100, 1), ...pieces], { rate: 1000, decimate: 10 })).warnings;
    const burst = level(100, 2);
    expect(await warningsOf(at(1000), burst, at(2000), burst)).toEqual([
      expect.stringMatching(/jump ahead at position 10 .* mixes/),
    ]);
    expect(await warningsOf(at(101), burst, { gap: 500 }, burst, at(801), burst)).toEqual([]);
    // Nothing is filtered across a gap, whatever the time after it.
    expect(await warningsOf({ gap: 50 }, at(5000), burst)).toEqual([]);
    expect(await warningsOf({ gap: 50 }, burst, at(5000), burst)).toHaveLength(1);
  });

  test('a pause that is found late is dated back', async () => {
    const device = new PassThrough();
    const input = await opened(device, { format: 'u8', rate: 100_000 });
    const daq = await opened(input.ring, { decimate: 2 });
    const reader = daq.ring.reader();
    device.write(new Uint8Array(100));
    await reader.wait(1);
    await setTimeout(400);
    device.write(new Uint8Array(200));
    await reader.wait(100);
    device.end();
    await take(reader);
    expect(daq.timeAt(50) - daq.timeAt(49)).toBeGreaterThan(250_000_000n);
    expect(daq.timeAt(50)).toBe(input.timeAt(100));
  });

  test('a live source has times', async () => {
    const before = BigInt(Date.now() - 1000) * 1_000_000n;
    const daq = await opened('sim:sine', { rate: 100_000, realtime: true, decimate: 10 });
    await daq.ring.reader().wait(2);
    expect(daq.live).toBe(true);
    expect(daq.timeAt(0)).toBeGreaterThan(before);
  });
});

describe('the end', () => {
  test('a failure and the warnings come after all frames', async () => {
    async function* failing() {
      yield level(25, 1);
      throw new Error('unplugged');
    }
    const { samples, error } = await readAll(failing(), { decimate: 10 });
    expect([samples.length, error.message]).toEqual([3, expect.stringContaining('unplugged')]);
    const path = fileWith('odd.raw', Buffer.alloc(5));
    const { warnings } = await readAll(path, { format: 's16le', decimate: 2 });
    expect(warnings).toEqual([expect.stringContaining('is partial')]);
  });

  test('a stop passes on what has arrived, or counts it, and lets the source go', async () => {
    const { ring, writer } = ringWith({});
    const daq = await opened(ring, { decimate: 4, capacity: 100 });
    writer.write(level(1000, 1));
    daq.stop();
    expect((await take(daq.ring.reader())).samples).toHaveLength(100);
    expect(daq.losses).toEqual([{ position: 100, frames: 150, cause: 'overrun' }]);
    expect(writer.write(level(4096, 1))).toBe(4096);
  });

  test('a stream may be longer than both rings', async () => {
    const path = fileWith('long.raw', Buffer.alloc(2 ** 21 + 1, 7));
    const { samples, lost } = await readAll(path, { format: 'u8', decimate: 512, capacity: 64 });
    expect([samples.length, lost, ...new Set(samples)]).toEqual([4097, 0, 7]);
  });
});

test('a wrong factor is refused', async () => {
  for (const decimate of [0, 2.5, 100_001]) {
    await expect(acquire('sim:sine', { decimate })).rejects.toThrow(/decimate must be an integer/);
  }
  const wide = acquire('sim:sine', { channels: 1024, decimate: 257 });
  await expect(wide).rejects.toThrow(/at most 256 for 1024 channels/);
  await expect(wide).rejects.toEqual(withCode('ERR_OUT_OF_RANGE'));
});

test('the command records a decimated file', async () => {
  const input = fileWith('in.raw', bytesOf(new Int16Array(801).fill(-3)));
  const output = join(tempFolder(), 'out.npy');
  const flags = ['--format', 's16le', '--rate', '8k', '--decimate', '8'];
  expect(await ringdaq('record', input, output, ...flags)).toMatchObject({ code: 0 });
  const { samples, rate } = await readAll(output);
  expect([samples.length, rate, ...new Set(rounded(samples))]).toEqual([101, 1000, -3]);
});

test('the command warns that a WAV file of decimated integers is too loud', async () => {
  const stderrOf = async (format) => {
    const flags = ['--format', format, '--rate', '8k', '--decimate', '8'];
    const input = fileWith('in.raw', Buffer.alloc(400));
    return (await ringdaq('record', input, join(tempFolder(), 'out.wav'), ...flags)).stderr;
  };
  expect(await stderrOf('s16le')).toMatch(/s16le samples.*will clip/);
  expect(await stderrOf('f32le')).toBe('');
});

test('info shows what was decimated', async () => {
  const input = fileWith('in.csv', 'time (s),a\n0,1\n0.001,2\n0.002,3\n');
  const info = async (...flags) =>
    JSON.parse((await ringdaq('info', input, '--json', ...flags)).stdout);
  const { kind, leftOut } = await info();
  expect(leftOut).toContainEqual(expect.stringMatching(/^column 1\b/));
  expect(await info('--decimate', '2')).toMatchObject({
    kind: `${kind}, decimated by 2 from f64le at 1000 Hz`,
    leftOut,
    rate: 500,
  });
});
