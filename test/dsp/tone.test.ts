import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tone } from '../../lib/dsp/index.js';
import { anyFrames, channelOf, forAll } from './support.js';

const NOTHING = { amplitude: NaN, phase: NaN, offset: NaN };

const sampled = (Type, length, frequency, { amplitude, phase, offset }) =>
  Type.from({ length }, (_, i) => {
    const value = amplitude * Math.cos(2 * Math.PI * frequency * i + phase) + offset;
    return Type.name.startsWith('Float') ? value : Math.round(value);
  });

function expectClose(found, expected, tolerance) {
  expect(Math.abs(found.amplitude / expected.amplitude - 1)).toBeLessThan(tolerance);
  expect(Math.abs(2 * Math.sin((found.phase - expected.phase) / 2))).toBeLessThan(tolerance);
  expect(Math.abs(found.offset - expected.offset) / expected.amplitude).toBeLessThan(tolerance);
}

const between = (min, max) => fc.nat(1e6).map((n) => min + ((max - min) * n) / 1e6);

// Close to half the rate, a handful of frames magnifies the rounding that integers come with.
test.each([
  { Type: Float64Array, shortestPeriod: 2.1, tolerance: 1e-10 },
  { Type: Float32Array, shortestPeriod: 2.1, tolerance: 1e-5 },
  { Type: Int16Array, shortestPeriod: 3, tolerance: 1e-4 },
])(
  'finds a tone on an offset in $Type.name, from two periods on',
  ({ Type, shortestPeriod, tolerance }) => {
    const anyTone = fc.record({
      amplitude: between(12_000, 20_000),
      phase: between(-Math.PI, Math.PI),
      offset: between(-12_000, 12_000),
    });
    const anyPeriods = fc.oneof(between(2, 4), between(2, 40));
    forAll(
      anyTone,
      anyPeriods,
      between(shortestPeriod, 60),
      (expected, periods, framesPerPeriod) => {
        const frequency = 1 / framesPerPeriod;
        const samples = sampled(Type, Math.ceil(periods * framesPerPeriod), frequency, expected);
        expectClose(tone(samples, { frequency }), expected, tolerance);
      },
    );
  },
);

// That defines the least-squares fit, whatever the signal is.
test('what is left of any samples has no part of a cosine, a sine or an offset', () => {
  forAll(anyFrames(600), fc.nat(), between(0.02, 0.48), ({ samples, channels }, n, frequency) => {
    const channel = n % channels;
    const values = channelOf(samples, channels, channel);
    fc.pre(values.length >= 10);
    const fit = sampled(
      Float64Array,
      values.length,
      frequency,
      tone(samples, { frequency: frequency * 48_000, rate: 48_000, channels, channel }),
    );
    const size = values.reduce((sum, value) => sum + Math.abs(value), 0);
    for (const basis of [Math.cos, Math.sin, () => 1]) {
      const products = values.map((x, i) => (x - fit[i]) * basis(2 * Math.PI * frequency * i));
      expect(Math.abs(products.reduce((a, b) => a + b)) / size).toBeLessThan(1e-10);
    }
  });
});

test.each([
  ['a million frames', 1e6, 0.1234567, 3, 1e-9],
  ['an offset of 10^9', 1000, 0.0123, 1e9, 1e-6],
  ['a quarter of a period', 1000, 0.00025, 3, 1e-9],
  ['a frequency just below half the rate', 1000, 0.49999, 3, 1e-9],
])('keeps its accuracy with %s', (_, frames, frequency, offset, tolerance) => {
  const expected = { amplitude: 1, phase: -2, offset };
  const samples = sampled(Float64Array, frames, frequency, expected);
  expectClose(tone(samples, { frequency }), expected, tolerance);
});

test('leaves NaN out, and still counts the phase from the first frame', () => {
  const expected = { amplitude: 2, phase: 1, offset: 5 };
  const samples = sampled(Float64Array, 900, 0.013, expected).fill(NaN, 0, 150).fill(NaN, 400, 555);
  expectClose(tone(samples, { frequency: 0.013 }), expected, 1e-12);
});

test.each([
  ['no frames', [], NOTHING],
  ['two frames', [1, 2], NOTHING],
  ['only NaN', [NaN, NaN, NaN, NaN], NOTHING],
  ['an infinity', [1, 2, Infinity, 4, 5], NOTHING],
  ['a constant', [7, 7, 7, 7, 7], { amplitude: 0, phase: 0, offset: 7 }],
])('%s', (_, values, expected) => {
  expect(tone(Float32Array.from(values), { frequency: 0.2 })).toEqual(expected);
});

test('gives no figures for a sliver of a period', () => {
  expect(tone(Float64Array.of(1, 2, 3, 5), { frequency: 1e-6 })).toEqual(NOTHING);
});
