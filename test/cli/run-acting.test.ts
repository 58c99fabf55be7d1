// `ringdaq run` with instruments, modules and results.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tcpInstrument } from '../modules/mock-instrument.js';
import { writeTree } from '../store/support.js';
import { start, startCli } from '../support/processes.js';
import { hasPythonModule } from '../support/python.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';
import { luaFile, ringdaq as ringdaqProcess, sequenceFolder, uses } from './support.js';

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

describe('--module', () => {
  const modules = (files) => {
    const folder = writeTree(tempFolder(), files);
    return Object.keys(files).map((name) => `--module=${join(folder, name)}`);
  };

  test('gives Lua async and CommonJS functions, and its timers do not outlast the run', async () => {
    const args = modules({
      'a b.mjs': 'setInterval(() => {}, 1000); export const twice = async (x) => 2 * x',
      'c.cjs': 'module.exports = { offset: 1, shift(x) { return x + this.offset } }',
    });
    const result = await ringdaqProcess('run', luaFile('print(shift(twice(20)))'), '-q', ...args);
    expect(result).toMatchObject({ code: 0, stdout: '41\n', stderr: '' });
  });

  test('an uncaught error of a module ends the run in order', async () => {
    const mock = await tcpInstrument();
    const args = modules({
      'a.mjs': 'export function move() { setImmediate(() => { throw Error("cable") }) }',
    });
    const folder = withSetup('on_exit(function() gen:write("OUTP OFF") end)', 'move() sleep(600)');
    const result = await ringdaqProcess('run', folder, ...args, `--instrument=gen=${mock.address}`);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('a module: cable') });
    expect(mock.commands.at(-1)).toBe('OUTP OFF');
  });

  test.each([
    [{ 'a.mjs': 'export default () => {}' }, 2, /exports no named function/],
    [{ 'a.mjs': 'export function f() {}', 'b.cjs': 'exports.f = () => {}' }, 2, /define 'f'/],
    [{ 'a.mjs': 'throw Error("no port")' }, 1, /Cannot load .*a.mjs: no port/],
  ])('%j is refused', async (files, code, message) => {
    const result = await ringdaqProcess('run', luaFile(''), ...modules(files));
    expect(result).toMatchObject({ code, stderr: expect.stringMatching(message) });
  });
});

test.runIf(hasPythonModule('pymodbus'))('examples/modbus drives pymodbus', async () => {
  const oven = start('/usr/bin/python3', ['examples/modbus/simulated_oven.py', '0']);
  const env = { ...process.env, OVEN: (await oven.line()).split('=')[1] };
  const out = tempFolder();
  const args = ['run', 'examples/modbus', '--module=examples/modbus/oven.mjs', '--out', out];
  const { code, stderr } = await startCli(args, { env }).done;
  expect(code, stderr).toBe(0);
  const [heading, ...rows] = readFileSync(join(out, 'results.csv'), 'utf8').trim().split('\n');
  expect(heading).toBe('setpoint (°C),temperature (°C)');
  expect(rows.map((row) => row.split(',').map(Number))).toEqual(
    [40, 60, 80].map((degrees) => [degrees, expect.closeTo(degrees, -0.1)]),
  );
  expect([await oven.line(), await oven.line()]).toEqual(['heater on', 'heater off']);
});
