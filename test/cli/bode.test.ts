// examples/bode on its simulated bench, ended in each way that a run can end.
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { STUCK } from '../sequence/runners.js';
import { root, start, startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

/** Starts the bench in a copy of the example, and then the command that the bench prints. */
async function sweep({ edit = () => {}, args = [] } = {}) {
  const cwd = tempFolder();
  cpSync(`${root}examples/bode`, join(cwd, 'example'), { recursive: true });
  edit(join(cwd, 'example'));
  const bench = start(process.execPath, ['example/bench.mjs'], { cwd });
  await bench.line();
  const run = startCli([...(await bench.line()).split(' ').slice(2), ...args], { cwd });
  const read = (name) => readFileSync(join(cwd, 'bode', name), 'utf8');
  return {
    ...run,
    table: () => read('results.csv').trim().split('\n'),
    record: () => JSON.parse(read('run.json')),
    outputChanges: async () => [await bench.line(), await bench.line()],
  };
}

test('the sweep finds -3.01 dB and -45 degrees at the corner', async () => {
  const run = await sweep();
  const { code, stderr } = await run.done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining('warning') });
  const [heading, ...lines] = run.table();
  const rows = lines.map((line) => line.split(',').map(Number));
  expect([heading, rows.length]).toEqual(['frequency (Hz),gain (dB),phase (deg)', 11]);
  expect(rows[5]).toEqual([1000, expect.closeTo(-3.01, 2), expect.closeTo(-45, 1)]);
  for (const [frequency, gain, phase] of rows) {
    expect(gain).toBeCloseTo(-10 * Math.log10(1 + (frequency / 1000) ** 2), 2);
    expect(phase).toBeCloseTo((-Math.atan(frequency / 1000) * 180) / Math.PI, 1);
  }
  expect(run.record()).toMatchObject({
    status: 'finished',
    instruments: { gen: { identity: expect.stringContaining('Simulated generator') } },
    source: { lost: 0 },
  });
  expect(await run.outputChanges()).toEqual(['output on', 'output off']);
});

/** After the first row, the measuring step goes on with `script`. */
const afterFirstRow = (script, header = '') => ({
  edit(folder) {
    const step = join(folder, 'step_3_action.lua');
    writeFileSync(step, `${header}${readFileSync(step, 'utf8')}${script}\n`);
    appendFileSync(join(folder, 'sequence.lua'), 'on_exit(function(status) print(status) end)\n');
  },
});

test.each([
  ['an error', 'script-error', 1, afterFirstRow('error("no")')],
  ['a timeout', 'step-timeout', 1, afterFirstRow('sleep(600)', '-- timeout: 1000\n')],
  ['the memory limit', 'memory-limit', 1, afterFirstRow('string.rep("x", 1e9)')],
  ['Ctrl-C', 'cancelled', 130, afterFirstRow('sleep(600)'), 'SIGINT'],
  ['SIGTERM', 'cancelled', 143, afterFirstRow('while true do end'), 'SIGTERM'],
  ['a stuck step', 'cancelled', 130, afterFirstRow(`print() ${STUCK}`), 'SIGINT'],
])('after %s the output is off, and the row is kept', async (_, status, code, options, signal) => {
  const run = await sweep(options);
  while (!(await run.line()).includes('dB'));
  if (signal) run.child.kill(signal);
  expect(await run.done).toMatchObject({ code, stdout: expect.stringMatching(`\n${status}\n$`) });
  expect(await run.outputChanges()).toEqual(['output on', 'output off']);
  expect(run.record()).toMatchObject({ status, exitErrors: [], results: { rows: 1 } });
  expect(run.table()).toHaveLength(2);
});

test('a killed run keeps its rows, and a record that says that it never ended', async () => {
  const run = await sweep(afterFirstRow('sleep(600)'));
  while (!(await run.line()).includes('dB'));
  run.child.kill('SIGKILL');
  await run.done;
  expect(run.table()).toHaveLength(2);
  expect(run.record()).toMatchObject({ status: 'running', endedAt: null });
});
