import fc from 'fast-check';
import { test } from 'vitest';
import { interleavings } from './interleaving.js';
import { useMemoryDisk } from './support.js';

useMemoryDisk();

test('our calls agree with git, in any order with its commands', async () => {
  await fc.assert(interleavings(20), { seed: 17, numRuns: 5 });
});
