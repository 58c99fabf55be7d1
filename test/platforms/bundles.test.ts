import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { userEnv } from '../package/support.js';
import { root, start } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

test.each([
  ['cjs', 'app.cjs', "import { Trigger } from 'ringdaq'; new Trigger()"],
  ['esm', 'app.mjs', "import { Trigger } from 'ringdaq'; new Trigger()"],
  ['cjs', 'app.cjs', "new (require('ringdaq').Trigger)()"],
])(
  'a bundle that took the package in is told to leave it out: %s, %s, %s',
  async (format, name, contents) => {
    const outfile = join(tempFolder(), name);
    const options = { bundle: true, platform: 'node', format, outfile, logLevel: 'silent' };
    // The project's own tsconfig.json would lead to the sources instead of the built package.
    await build({ ...options, tsconfigRaw: {}, stdin: { contents, resolveDir: root } });
    expect(await start(process.execPath, [outfile], { env: userEnv }).done).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /^RingdaqError\b.*--external:ringdaq.*code: 'ERR_ADDON_LOAD'/ms,
      ),
    });
  },
);
