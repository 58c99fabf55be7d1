import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sharedName } from '../support/names.js';
import { portable } from '../support/platform.js';
import { opened } from './reading.js';

test.skipIf(portable).each(['sim:count?rate=100000000', 'sim:count?channels=64'])(
  "a named ring of the default capacity fits Docker's 64 MiB of /dev/shm: %s",
  async (source) => {
    const { name, path } = sharedName();
    await opened(`${source}&frames=1`, { name });
    expect(statSync(path).size).toBeLessThan(56 << 20);
  },
);
