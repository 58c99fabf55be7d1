// Each of these needs a process, since a run with --module ends its own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tcpInstrument } from '../modules/mock-instrument.js';
import { writeTree } from '../store/support.js';
import { start, startCli } from '../support/processes.js';
import { hasPythonModule } from '../support/python.js';
import { tempFolder } from '../support/temp.js';
import { luaFile, ringdaq, sequenceFolder } from './support.js';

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
    const result = await ringdaq('run', luaFile('print(shift(twice(20)))'), '-q', ...args);
    expect(result).toMatchObject({ code: 0, stdout: '41\n', stderr: '' });
  });

  test('an uncaught error of a module ends the run in order', async () => {
    const mock = await tcpInstrument();
    const args = modules({
      'a.mjs': 'export function move() { setImmediate(() => { throw Error("cable") }) }',
    });
    const folder = sequenceFolder([['action', '', 'move() sleep(600)']], {
      'sequence.lua': 'on_exit(function() gen:write("OUTP OFF") end)',
    });
    const result = await ringdaq('run', folder, ...args, `--instrument=gen=${mock.address}`);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('a module: cable') });
    expect(mock.commands.at(-1)).toBe('OUTP OFF');
  });

  test.each([
    [{ 'a.mjs': 'export default () => {}' }, 2, /exports no named function/],
    [{ 'a.mjs': 'export function f() {}', 'b.cjs': 'exports.f = () => {}' }, 2, /define 'f'/],
    [{ 'a.mjs': 'await new Promise(() => {})' }, 1, /can never settle/],
    [{ 'a.mjs': 'throw Error("no port")' }, 1, /Cannot load .*a.mjs: no port/],
  ])('%j is refused', async (files, code, message) => {
    const result = await ringdaq('run', luaFile(''), ...modules(files));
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
