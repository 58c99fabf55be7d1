import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { userEnv } from '../package/support.js';
import { root, start } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

test.each([
  ['cjs', 'app.cjs'],
  ['esm', 'app.mjs'],
])('a bundle that took the package in is told to leave it out: %s', async (format, name) => {
  const outfile = join(tempFolder(), name);
  const contents = `import { Trigger } from 'ringdaq'; try { new Trigger() } catch (e) { console.log(e.code, e.message) }`;
  const options = { bundle: true, platform: 'node', format, outfile, logLevel: 'silent' };
  await build({ ...options, stdin: { contents, resolveDir: root } });
  expect(await start(process.execPath, [outfile], { env: userEnv }).done).toMatchObject({
    stdout: expect.stringMatching(/^ERR_ADDON_LOAD .*--external:ringdaq/),
    stderr: '',
  });
});
