import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededBytes } from './random.js';

test('random input is the same each time, without a seed of its own', () => {
  const inputs = () => {
    const seen = [];
    fc.assert(fc.property(fc.double(), (value) => void seen.push(value)));
    return seen;
  };
  expect(inputs()).toEqual(inputs());
  expect(seededBytes(100)).toEqual(seededBytes(100));
  expect(new Set(seededBytes(5000)).size).toBe(256);
});
