// Electron refuses buffers on native memory. This makes Node do the same, for a copy of the addon.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { succeed, userEnv } from '../package/support.js';
import { root, startScript } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

// Node's own function cannot be overridden, so the copy calls one with another name of that length.
const REAL = 'napi_create_external_arraybuffer';
const REFUSING = 'deny_create_external_arraybuffer';
const NO_EXTERNAL_BUFFERS_ALLOWED = 22;

async function refusingEnv() {
  const folder = tempFolder();
  const [addon, source, library] = ['ringdaq.node', 'deny.c', 'deny.so'].map((name) =>
    join(folder, name),
  );
  const binary = readFileSync(`${root}build/Release/ringdaq.node`, 'latin1');
  writeFileSync(addon, binary.replaceAll(REAL, REFUSING), 'latin1');
  writeFileSync(source, `int ${REFUSING}(void) { return ${NO_EXTERNAL_BUFFERS_ALLOWED}; }`);
  await succeed(['cc', '-shared', '-fPIC', source, '-o', library]);
  return { ...userEnv, RINGDAQ_ADDON: addon, LD_PRELOAD: library };
}

test('without external buffers a Ring is refused, and the rest works', async () => {
  const script = `
    import { Executor, jobs, Ring, Sequence, SlidingBuffer, ThreadPool } from 'ringdaq';
    try { Ring.create(Uint8Array, { capacity: 8 }); } catch (error) { console.log(error.code); }

    const buffer = new SlidingBuffer(Float32Array, 4096);
    for (const value of [1, 2, 6]) buffer.pushBack(value);
    const pool = new ThreadPool({ threads: 1 });
    console.log(buffer.backend, (await pool.addTask(jobs.stats(buffer.window())).result).mean);
    await pool.close();

    const executor = new Executor();
    const steps = [{ type: 'action', script: 'for i = 1, 9000 do print(i) n = i end', variables: ['n'] }];
    for (const engine of ['fengari', 'lua54']) {
      let lines = 0;
      const onMessage = ({ type }) => void (lines += type === 'output');
      const { status, variables } = await executor.run(new Sequence({ engine, steps }), { onMessage });
      console.log(status, variables.n, lines);
    }
    await executor.close();`;
  expect(await startScript(script, { env: await refusingEnv() }).done).toMatchObject({
    stdout: 'ERR_UNSUPPORTED\nfallback 3\nfinished 9000 9000\nfinished 9000 9000\n',
    stderr: '',
  });
});
