import fc from 'fast-check';
import { test } from 'vitest';
import { interleavings } from './interleaving.js';
import { useMemoryDisk } from './support.js';

useMemoryDisk();

test('our calls agree with git, in any order with its commands', async () => {
  await fc.assert(interleavings(40), { seed: 18, numRuns: 60 });
}, 600_000);
