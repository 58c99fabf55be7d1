import koffi from 'koffi';
import { describe, expect, test } from 'vitest';
import { spectrum, stats } from '../../lib/dsp/index.js';
import { noise, onEveryLevel } from './support.js';

function loadFftw() {
  for (const name of ['libfftw3.so.3', 'libfftw3.3.dylib']) {
    try {
      return koffi.load(name);
    } catch {}
  }
}

const fftw = loadFftw();
const hasFftw = Boolean(fftw || process.env.CI);
if (!hasFftw) console.warn('Skipping the comparison with FFTW: libfftw3 is not installed');

/** The magnitudes of the DFT, by FFTW. */
function fftwMagnitudes(signal) {
  const ESTIMATE_UNALIGNED = 64 | 2;
  const bins = new Float64Array(2 * ((signal.length >> 1) + 1));
  const plan = fftw.func('void *fftw_plan_dft_r2c_1d(int, double *, double *, unsigned int)')(
    signal.length,
    signal,
    bins,
    ESTIMATE_UNALIGNED,
  );
  fftw.func('void fftw_execute_dft_r2c(void *, double *, _Out_ double *)')(plan, signal, bins);
  fftw.func('void fftw_destroy_plan(void *)')(plan);
  return Array.from({ length: bins.length / 2 }, (_, k) =>
    Math.hypot(bins[2 * k], bins[2 * k + 1]),
  );
}

const sine = (frames, cycles, amplitude = 1, offset = 0) =>
  Float64Array.from(
    { length: frames },
    (_, i) => offset + amplitude * Math.sin((2 * Math.PI * cycles * i) / frames + 0.3),
  );

describe.runIf(hasFftw)('against FFTW', () => {
  const lengths = [
    ...Array.from({ length: 40 }, (_, i) => i + 2),
    360,
    682,
    683,
    4096,
    4410,
    65_537,
  ];

  test.each([
    ['rectangular', () => 1],
    ['hann', (turn) => Math.sin(Math.PI * turn) ** 2],
  ])('%s window, on powers of two, primes and the rest', (window, weigh) => {
    for (const frames of lengths) {
      const samples = noise(Float64Array, frames, frames);
      const weights = samples.map((_, i) => weigh(i / frames));
      const gain = weights.reduce((a, b) => a + b);
      const expected = fftwMagnitudes(samples.map((sample, i) => sample * weights[i])).map(
        (magnitude, k) => (magnitude / gain) * (k === 0 || 2 * k === frames ? 1 : 2),
      );

      const { rms } = stats(samples);
      for (const [precision, tolerance] of Object.entries({ double: 1e-14, single: 1e-6 })) {
        const { amplitudes } = spectrum(samples, { window, precision });
        expect(amplitudes.length).toBe(expected.length);
        const errors = amplitudes.map((amplitude, k) => Math.abs(amplitude - expected[k]));
        const error = errors.reduce((a, b) => Math.max(a, b));
        expect(error, `${frames} frames, ${precision}`).toBeLessThan(tolerance * rms);
      }
    }
  });
});

// The losses and side lobes are those that each window is known by.
describe.each([
  { window: 'rectangular', loss: 3.92, lobe: 1, sideLobes: -13.3 },
  { window: 'hann', loss: 1.42, lobe: 2, sideLobes: -31.4 },
  { window: 'hamming', loss: 1.75, lobe: 2, sideLobes: -42.6 },
  { window: 'blackman', loss: 1.1, lobe: 3, sideLobes: -58.1 },
  { window: 'blackman-harris', loss: 0.83, lobe: 4, sideLobes: -91.9 },
  { window: 'flat-top', loss: 0.01, lobe: 5, sideLobes: -92 },
])('the $window window', ({ window, loss, lobe, sideLobes }) => {
  const decibels = (amplitude) => 20 * Math.log10(amplitude);

  test('reads the amplitude of a sine and of an offset', () => {
    const { amplitudes } = spectrum(sine(1000, 50, 3, -7), { window });
    expect(amplitudes[50]).toBeCloseTo(3, 10);
    expect(amplitudes[0]).toBeCloseTo(7, 10);
  });

  test('loses and leaks what it should of a sine between two bins', () => {
    const { amplitudes } = spectrum(sine(4096, 1024.5), { window });
    expect(decibels(amplitudes[1024])).toBeCloseTo(-loss, 1);
    const outside = amplitudes.filter((_, bin) => Math.abs(bin - 1024.5) > lobe);
    expect(decibels(Math.max(...outside))).toBeLessThan(sideLobes);
  });

  test('gives the size of a lone sample', () => {
    expect([...spectrum(Int16Array.of(-5), { window }).amplitudes]).toEqual([5]);
  });
});

test('takes one channel, and labels the bins', () => {
  const samples = Int16Array.of(9, 4, 9, -4, 9, 4, 9, -4);
  expect(spectrum(samples, { channels: 2, channel: 1, rate: 100, window: 'rectangular' })).toEqual({
    amplitudes: Float64Array.of(0, 0, 4),
    frequencies: Float64Array.of(0, 25, 50),
    binWidth: 25,
  });
});

test.each([64, 100])('a result of %i frames outlives the next call', (frames) => {
  const first = spectrum(sine(frames, 10, 2));
  spectrum(sine(frames, 20));
  expect(first.amplitudes[10]).toBeCloseTo(2, 10);
  expect(spectrum(sine(frames, 10, 2))).toEqual(first);
});

test('no frames give no bins, and a sample that is not finite spoils them all', () => {
  expect(spectrum(new Float32Array(0)).amplitudes).toHaveLength(0);
  for (const bad of [Number.NaN, Number.POSITIVE_INFINITY]) {
    expect([...spectrum(Float32Array.of(bad, 1, 2, 3)).amplitudes]).toEqual([NaN, NaN, NaN]);
  }
});

test('each result has frequencies of its own, for its own options', () => {
  const samples = sine(8, 1);
  for (let call = 0; call < 3; call++) {
    const { frequencies } = spectrum(samples, { rate: 8 });
    expect([...frequencies]).toEqual([0, 1, 2, 3, 4]);
    frequencies.fill(-1);
  }
  expect([...spectrum(samples, { rate: 16 }).frequencies]).toEqual([0, 2, 4, 6, 8]);
  expect(spectrum(sine(9, 1), { rate: 16 }).frequencies[1]).toBe(16 / 9);
});

describe('an earlier result', () => {
  test.each(['double', 'single'])('is written over in %s precision', (precision) => {
    const earlier = spectrum(sine(64, 10), { precision });
    const result = spectrum(sine(64, 20), { precision, rate: 64 }, earlier);
    expect(result).toEqual(spectrum(sine(64, 20), { precision, rate: 64 }));
    expect(result.amplitudes).toBe(earlier.amplitudes);
    expect(result.frequencies).toBe(earlier.frequencies);
  });

  test('gets the frequencies of another centre', () => {
    const [samples, tuned] = [sine(64, 10), { complex: true, centerFrequency: 5 }];
    const earlier = spectrum(samples, { complex: true });
    expect(spectrum(samples, tuned, earlier)).toEqual(spectrum(samples, tuned));
  });

  test('keeps amplitudes that are among the samples', () => {
    const samples = Float64Array.from(sine(64, 10));
    const earlier = { ...spectrum(samples), amplitudes: samples.subarray(0, 33) };
    expect(spectrum(samples, {}, earlier)).toEqual(spectrum(sine(64, 10)));
    expect([...samples]).toEqual([...sine(64, 10)]);
  });

  test('is left alone if it does not fit', () => {
    const earlier = spectrum(sine(64, 10));
    expect(spectrum(sine(32, 3), {}, earlier)).toEqual(spectrum(sine(32, 3)));
    const single = { precision: 'single' };
    expect(spectrum(sine(64, 3), single, earlier)).toEqual(spectrum(sine(64, 3), single));
    expect(earlier).toEqual(spectrum(sine(64, 10)));
  });
});

onEveryLevel(() => {
  test.each([1024, 1000, 1021])('each of %i samples can spoil all bins', (frames) => {
    for (const at of [0, 1, 517, frames - 1]) {
      const samples = new Float32Array(frames).fill(Infinity, at, at + 1);
      expect(spectrum(samples, { precision: 'single' }).amplitudes.every(Number.isNaN)).toBe(true);
    }
  });
});

describe('of complex samples', () => {
  test.each([1, 2, 3, 8, 15, 64])('has every bin of the DFT of %i frames, in order', (frames) => {
    const samples = noise(Float64Array, 4 * frames, frames);
    const options = { complex: true, channels: 4, channel: 3, window: 'rectangular' };
    const result = spectrum(samples, { ...options, rate: frames, centerFrequency: 1000 });
    expect(result.amplitudes).toHaveLength(frames);
    for (const [bin, amplitude] of result.amplitudes.entries()) {
      const cycles = bin - Math.floor(frames / 2);
      let [re, im] = [0, 0];
      for (let n = 0; n < frames; n++) {
        const angle = (-2 * Math.PI * cycles * n) / frames;
        const [i, q] = samples.subarray(4 * n + 2);
        re += i * Math.cos(angle) - q * Math.sin(angle);
        im += i * Math.sin(angle) + q * Math.cos(angle);
      }
      expect(amplitude).toBeCloseTo(Math.hypot(re, im) / frames, 10);
      expect(result.frequencies[bin]).toBe(1000 + cycles);
    }
  });

  test('takes pairs, of which a NaN in either part spoils all', () => {
    const { amplitudes } = spectrum(Float32Array.of(1, 0, 1, Number.NaN), { complex: true });
    expect([...amplitudes]).toEqual([Number.NaN, Number.NaN]);
    expect(spectrum(new Int8Array(0), { complex: true }).amplitudes).toHaveLength(0);
    expect(() => spectrum(new Int8Array(3), { complex: true, channels: 3 })).toThrow('even');
  });
});
