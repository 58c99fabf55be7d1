import fc from 'fast-check';
import { afterAll, beforeAll, describe } from 'vitest';
import { addon } from '../../lib/support/addon.js';

export const SAMPLE_TYPES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];

export const isFloat = (Type) => Type.name.startsWith('Float');

/** All that an integer type holds; for floats, a range of ordinary size. */
export function rangeOf(Type) {
  if (isFloat(Type)) return [-1000, 1000];
  const values = 2 ** (8 * Type.BYTES_PER_ELEMENT);
  return Type.name.startsWith('U') ? [0, values - 1] : [-values / 2, values / 2 - 1];
}

/** Seeded samples over the type's range, which start `offset` elements into their buffer. */
export function noise(Type, length, seed = 1, offset = 0) {
  const [low, high] = rangeOf(Type);
  const samples = new Type(offset + length).subarray(offset);
  for (let i = 0, state = seed; i < length; i++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const value = low + (state / 2 ** 32) * (high - low + 1);
    samples[i] = isFloat(Type) ? value : Math.floor(value);
  }
  return samples;
}

/** Interleaved noise of any type, length and alignment. */
export const anyFrames = (maxFrames) =>
  fc
    .record({
      Type: fc.constantFrom(...SAMPLE_TYPES),
      channels: fc.constantFrom(1, 1, 2, 3, 4, 5, 8, 17, 64),
      frames: fc.nat(maxFrames),
      offset: fc.nat(63),
      seed: fc.nat(),
    })
    .map(({ Type, channels, frames, offset, seed }) => ({
      samples: noise(Type, frames * channels, seed, offset),
      channels,
    }));

export const anyCuts = fc.array(fc.nat(400), { maxLength: 6 });

/** Blocks of the given numbers of frames, and one of the rest. */
export function cut(samples, channels, sizes) {
  let at = 0;
  return [...sizes, samples.length].map((size) => {
    const block = samples.subarray(at, at + size * channels);
    at += block.length;
    return block;
  });
}

export const channelOf = (samples, channels, channel) =>
  Array.from({ length: samples.length / channels }, (_, i) => samples[i * channels + channel]);

export const forAll = (...args) => fc.assert(fc.property(...args), { numRuns: 100 });

/** Declares the tests of `body` once for each vector level that this machine has. */
export function onEveryLevel(body) {
  const levels = addon().vectorLevels();
  describe.each(levels)('%s', (level) => {
    beforeAll(() => addon().useVectorLevel(level));
    afterAll(() => addon().useVectorLevel(levels.at(-1)));
    body();
  });
}
