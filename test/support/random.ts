import fc from 'fast-check';

/** Bytes that look random, and are the same in every run. The seed is in setup.ts. */
export function seededBytes(length) {
  return Buffer.from(fc.sample(fc.noBias(fc.nat(255)), length));
}
