import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { acquire } from '../../lib/acquire/index.js';
import { runner } from '../sequence/runners.js';
import { writeTree } from '../store/support.js';
import { root } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';

test('a new sequence passes check, and runs with a source and without', async () => {
  const folder = join(tempFolder(), 'lab', 'sweep');
  const stdout = expect.stringContaining(`ringdaq run ${folder}`);
  expect(await ringdaq('new', folder)).toEqual({ code: 0, stdout, stderr: '' });
  expect(JSON.parse(readFileSync(join(folder, '.luarc.json'), 'utf8'))['runtime.version']).toBe(
    'Lua 5.4',
  );
  expect(await ringdaq('check', folder)).toMatchObject({
    stdout: expect.stringMatching(/^sweep \(4 steps, lua54\).*No problems found/s),
    stderr: '',
  });
  expect((await ringdaq('run', folder, '-q')).stdout).toMatch(/^(point \d: 0\.\d+\n){3}$/);
  expect(await ringdaq('run', folder, '-q', '--set', 'points=1', '--source', 'sim:sine')).toEqual({
    code: 0,
    stdout: 'point 1: 0.707\n',
    stderr: '',
  });
});

test.each(['step_1_action.lua', '.luarc.json'])('leaves a folder with %s alone', async (name) => {
  const folder = writeTree(tempFolder(), { [name]: 'mine' });
  const stderr = expect.stringContaining(`already holds ${name}`);
  expect(await ringdaq('new', folder)).toMatchObject({ code: 1, stderr });
  expect(readdirSync(folder)).toEqual([name]);
  expect(await ringdaq('new', join(folder, name))).toMatchObject({ code: 1, stdout: '' });
  expect(readFileSync(join(folder, name), 'utf8')).toBe('mine');
});

test('the type definitions compile, and name all of daq and of what a window computes', async () => {
  const definitions = readFileSync(`${root}templates/sequence/ringdaq.d.lua`, 'utf8');
  const run = runner('lua54', 'execute');
  expect((await run(definitions)).error).toBeNull();

  using daq = await acquire('sim:sine?frames=100');
  const script = `local w = daq.read(100)
    for _, object in ipairs{daq, w:stats(), w:spectrum()} do
      for name in pairs(object) do print(name) end
    end`;
  const { error, output } = await run(script, { setupModule: daq.luaModule() });
  const defined = Array.from(definitions.matchAll(/(?:@field |function daq\.)(\w+)/g), (m) => m[1]);
  expect(error).toBeNull();
  expect(defined).toEqual(expect.arrayContaining(output.trim().split('\n')));
});
