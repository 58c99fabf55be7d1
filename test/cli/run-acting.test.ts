// `ringdaq run` with instruments, on_exit and results.
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';
import { luaFile, sequenceFolder, uses } from './support.js';

const withSetup = (setup, script) =>
  sequenceFolder([['action', '', script]], { 'sequence.lua': `-- label: x\n${setup}` });

test.each([
  [['--instrument=gen'], 2, /must be name=address/],
  [['--instrument=gen=GPIB0::1::INSTR'], 2, /^error: --instrument: .*GPIB0/],
  [
    ['--instrument=gen=tcp://127.0.0.1:1', '--instrument=gen=tcp://127.0.0.1:2'],
    2,
    /two called gen/,
  ],
  [[], 1, /a.lua:1: .*Give its address with --instrument gen=ADDRESS\n$/],
])('%j is one message', async (args, code, message) => {
  const result = await ringdaq('run', luaFile('gen:write("X")'), '-q', ...args);
  expect(result).toMatchObject({ code, stderr: expect.stringMatching(message) });
});

test.each([
  ['', []],
  ['error("own")', [/step_1_action.lua:3: Step 1, line 1: own$/]],
])("each failure of the exit is one message, after the run's own (%s)", async (script, own) => {
  const folder = withSetup('on_exit(function() sleep(600) end)', script);
  const { code, stderr } = await ringdaq('run', folder, '-q', '--exit-timeout=0.01');
  const expected = [...own, /sequence.lua:2: The on_exit handler.*timeout of 10 ms/];
  expect(stderr.trimEnd().split('\n')).toEqual(expected.map((text) => expect.stringMatching(text)));
  expect(code).toBe(1);
});

test.each([
  [['action', '', 'results = (results or 0) + 1 print(results)', uses('results')]],
  [['action', '', 'results = results or { 1 } print(#results)']],
])('a sequence with a `results` of its own runs as it always has: %j', async (step) => {
  const out = tempFolder();
  const result = await ringdaq('run', sequenceFolder([step]), '-q', '--out', out);
  expect([result, readdirSync(out)]).toEqual([{ code: 0, stdout: '1\n', stderr: '' }, []]);
});
