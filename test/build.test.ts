import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as ringdaq from '../lib/index.js';
import { root, start, startScript } from './support/processes.js';
import { tempFolder } from './support/temp.js';

const withoutTools = { env: { ...process.env, PATH: '', CXX: '' } };
const build = (folder) =>
  startScript(
    `import { buildNative } from './scripts/build-native.js'; buildNative('${folder}')`,
    withoutTools,
  ).done;

test.skipIf(process.platform === 'win32')(
  'a missing compiler and CMake are named, with how to get them',
  async () => {
    expect(await build('build/never')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/C\+\+20 compiler.*CMake.*apt install build-essential cmake/s),
    });
  },
);

test('a build that is up to date runs no tool', async () => {
  const built = () => statSync(`${root}build/Release/ringdaq.node`).mtimeMs;
  const before = built();
  expect(await build('build')).toMatchObject({ code: 0, stderr: '' });
  expect(built()).toBe(before);
});

test('the built classes and functions have their own names', async () => {
  const { stdout } = await startScript(`
    import * as ringdaq from 'ringdaq';
    const named = Object.entries(ringdaq).filter(([, value]) => typeof value === 'function');
    console.log(named.length > 20, named.filter(([key, { name }]) => key !== name).map(([key]) => key));`)
    .done;
  expect(stdout).toBe('true []\n');
});

test('the parts that load later are of the same package, even after require.cache was emptied', async () => {
  const { stdout } = await startScript(`
    import { createRequire } from 'node:module';
    import { acquire, Ring, Trigger } from 'ringdaq';
    const require = createRequire(import.meta.url);
    const trigger = new Trigger();
    const woken = trigger.wait();
    for (const path in require.cache) if (path.endsWith('.js')) delete require.cache[path];
    const daq = await acquire('sim:sine');
    await daq.ring.reader().wait(1);
    daq.close();
    trigger.trigger();
    console.log(daq.ring instanceof Ring, require('ringdaq').Ring === Ring, await woken);`).done;
  expect(stdout).toBe('true true true\n');
});

test('the declarations have a value for each real export, and for nothing else', async () => {
  const file = join(tempFolder(), 'exports.mts');
  const real = JSON.stringify(Object.fromEntries(Object.keys(ringdaq).map((name) => [name, 1])));
  writeFileSync(
    file,
    `import * as ringdaq from ${JSON.stringify(`${root}dist/index.mjs`)};
    export const real: Record<keyof typeof ringdaq, 1> = ${real};
    export type StillATypeThere = ringdaq.Acquisition | ringdaq.Task<number>;`,
  );
  const flags = [
    '--ignoreConfig',
    '--noEmit',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--lib',
    'esnext',
  ];
  const tsc = start(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, file]);
  expect(await tsc.done).toMatchObject({ code: 0, stdout: '' });
});
