import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FirFilter, fir } from '../../lib/dsp/index.js';
import { anyCuts, anyFrames, cut, forAll, noise, onEveryLevel, rangeOf } from './support.js';

function plainFir(samples, { taps, channels, decimation }) {
  const output = [];
  for (let frame = 0; frame * channels < samples.length; frame += decimation) {
    for (let at = frame * channels; at < (frame + 1) * channels; at++) {
      output.push(
        taps.reduce((sum, tap, k) => (k > frame ? sum : sum + tap * samples[at - k * channels]), 0),
      );
    }
  }
  return output;
}

const anyFilter = fc.record({
  taps: fc
    .tuple(fc.constantFrom(Float32Array, Float64Array), fc.integer({ min: 1, max: 40 }))
    .map(([Type, length]) => noise(Type, length).map((tap) => tap / 1000)),
  decimation: fc.constantFrom(1, 1, 2, 3, 10, 57),
});

onEveryLevel(() => {
  test('agrees with a plain loop', () => {
    forAll(anyFrames(400), anyFilter, ({ samples, channels }, filter) => {
      const options = { ...filter, channels };
      const output = fir(samples, options);
      const expected = plainFir(samples, options);
      expect(output).toBeInstanceOf(filter.taps.constructor);
      expect(output.length).toBe(expected.length);
      const error = expected.reduce((most, y, i) => Math.max(most, Math.abs(output[i] - y)), 0);
      const tolerance = output instanceof Float32Array ? 1e-5 : 1e-13;
      expect(error).toBeLessThan(tolerance * rangeOf(samples.constructor)[1]);
    });
  });

  test('gives the same bits however the stream is cut', () => {
    forAll(anyFrames(900), anyFilter, anyCuts, ({ samples, channels }, filter, sizes) => {
      const options = { ...filter, channels };
      const stream = new FirFilter(options);
      const parts = cut(samples, channels, sizes).map((block) =>
        Buffer.from(stream.push(block).buffer),
      );
      expect(Buffer.concat(parts).equals(Buffer.from(fir(samples, options).buffer))).toBe(true);
    });
  });

  test('a NaN spoils only the outputs that it is a part of', () => {
    const samples = new Float32Array(2 * 300).fill(1);
    samples[2 * 100] = NaN;
    const output = fir(samples, { taps: [1, 1, 1], channels: 2 });
    expect([...output.keys()].filter((i) => Number.isNaN(output[i]))).toEqual([200, 202, 204]);
  });

  test.each([1, 2, 3])('nor does it spoil others when %i channels are decimated', (channels) => {
    const samples = new Float32Array(channels * 300).fill(1);
    samples[channels * 100] = NaN;
    const output = fir(samples, { taps: Float32Array.of(1, 1, 1), channels, decimation: 2 });
    const spoilt = [...output.keys()].filter((i) => Number.isNaN(output[i]));
    expect(spoilt).toEqual([50 * channels, 51 * channels]);
  });
});

test('an impulse gives the taps, in order', () => {
  expect(fir(Int8Array.of(1, 0, 0, 0), { taps: [3, 2, 1] })).toEqual(Float64Array.of(3, 2, 1, 0));
});

test('a filter keeps its own taps, and a reset forgets history and phase', () => {
  const taps = Float64Array.of(1, 10);
  const filter = new FirFilter({ taps, decimation: 2 });
  taps.fill(0);
  expect([...filter.push(Int8Array.of(1, 2, 3))]).toEqual([1, 23]);
  filter.reset();
  expect([...filter.push(Int8Array.of(4))]).toEqual([4]);
});

test('push can be given to map, which passes it an index too', () => {
  const filter = new FirFilter({ taps: [1, 1] });
  const outputs = [Float64Array.of(1), Float64Array.of(2)].map(filter.push, filter);
  expect(outputs).toEqual([Float64Array.of(1), Float64Array.of(3)]);
});

test('push writes over an earlier result that fits, unless that is its input', () => {
  const filter = new FirFilter({ taps: [1, 1] });
  const first = filter.push(Float64Array.of(1, 2));
  expect(filter.push(Float64Array.of(3, 4), first)).toBe(first);
  expect([...first]).toEqual([5, 7]);
  expect([...filter.push(first, first)]).toEqual([9, 12]);
  expect([...filter.push(Float64Array.of(1), first)]).toEqual([8]);
  expect([...first]).toEqual([5, 7]);
});
