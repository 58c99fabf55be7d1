// examples/bode on its simulated bench.
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root, start, startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

/** Starts the bench in a copy of the example, and then the command that the bench prints. */
export async function sweep(edit = () => {}) {
  const cwd = tempFolder();
  cpSync(`${root}examples/bode`, join(cwd, 'example'), { recursive: true });
  edit(join(cwd, 'example'));
  const bench = start(process.execPath, ['example/bench.mjs'], { cwd });
  await bench.line();
  const run = startCli((await bench.line()).split(' ').slice(2), { cwd });
  const read = (name) => readFileSync(join(cwd, 'bode', name), 'utf8');
  return {
    ...run,
    table: () => read('results.csv').trim().split('\n'),
    record: () => JSON.parse(read('run.json')),
    outputChanges: async () => [await bench.line(), await bench.line()],
  };
}

/** Starts a sweep whose measuring step goes on with `script`, and waits for its first row. */
export async function sweepOneRow(script, header = '') {
  const run = await sweep((folder) => {
    const step = join(folder, 'step_3_action.lua');
    writeFileSync(step, `${header}${readFileSync(step, 'utf8')}${script}\n`);
    appendFileSync(join(folder, 'sequence.lua'), 'on_exit(function(status) print(status) end)\n');
  });
  while (!(await run.line()).includes('dB'));
  return run;
}

/** The handler has run, the output is off, and the row is kept. */
export async function expectSafeEnd(run, status, code) {
  expect(await run.done).toMatchObject({ code, stdout: expect.stringMatching(`\n${status}\n$`) });
  expect(await run.outputChanges()).toEqual(['output on', 'output off']);
  expect(run.record()).toMatchObject({ status, exitErrors: [], results: { rows: 1 } });
  expect(run.table()).toHaveLength(2);
}
