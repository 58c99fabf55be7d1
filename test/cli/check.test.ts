import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findGlobals } from '../../lib/cli/lua-globals.js';
import { writeTree } from '../store/support.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';
import { luaFile, sequenceFolder, uses } from './support.js';

test('check prints the outline, and runs nothing', async () => {
  const folder = sequenceFolder(
    [
      ['while', 'Below 2 A?', 'return n < 2', uses('n'), 'timeout: 1500'],
      ['if', '', 'return true'],
      ['action', 'Old \\x1b[2J', 'print("ran")', 'disabled: true'],
      ['end', ''],
      ['end', ''],
    ],
    { 'sequence.lua': '-- label: Ramp\nprint("ran")' },
  );
  expect(await ringdaq('check', folder)).toMatchObject({
    code: 0,
    stderr: '',
    stdout: `Ramp (5 steps, lua54)
  1  while Below 2 A? [n] (timeout 1500 ms)
  2    if return true
  3      action Old \\x1b[2J (disabled)
  4    end
  5  end

No problems found
`,
  });
});

test('check reports every fault with its file and line', async () => {
  const folder = sequenceFolder(
    [
      ['action', 'Count', 'n = 1\nunit = "V"', uses('n, unit')],
      ['action', 'Show', 'local k <const> = 2\nprint(n * k, unit)'],
      ['action', 'Broken', 'x = 1\nx = = 2'],
      ['action', 'Parked', 'not Lua', 'disabled: true'],
      ['else', '', 'print(1)'],
    ],
    { 'sequence.lua': '-- label: x\nunit = "A"', 'step_6_action.lua.txt': '' },
  );
  const { code, stdout, stderr } = await ringdaq('check', folder);
  expect(stderr.replaceAll(`${folder}/`, '').trimEnd().split('\n')).toEqual(
    [
      /^error: step_5_else.lua: The 'else' of step 5 belongs to no/,
      /^error: step_3_action.lua:4: step 3 "Broken", line 2: unexpected symbol/,
      /^warning: step_4_action.lua:4: step 4 "Parked"/,
      /^warning: step_2_action.lua:4: step 2 "Show" reads 'n', which step 1 exports/,
      /^warning: step_5_else.lua:3: step 5 has a script/,
      /^warning: step_6_action.lua.txt: is not part of the sequence/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(stdout).toMatch(/2 errors, 4 warnings\n$/);
  expect(code).toBe(1);
});

test('check compiles with the chosen engine', async () => {
  const result = await ringdaq('check', luaFile('local k <const> = 1'), '--engine', 'fengari');
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('engine lua54') });
});

/** The lines on standard error, without the folder. */
async function findings(path, ...options) {
  const { code, stderr } = await ringdaq('check', path, ...options);
  const lines = stderr.split('\n').slice(0, -1);
  expect(code).toBe(lines.some((line) => line.startsWith('error')) ? 1 : 0);
  return lines.map((line) => line.replace(/ \S*[\\/]/, ' '));
}

const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

/** Actions, each a script or `[script, listed variables]`. */
const actions = (steps, setup = '') =>
  sequenceFolder(
    steps
      .map((step) => [step].flat())
      .map(([script, names = '']) => ['action', '', script, uses(names)]),
    { 'sequence.lua': setup },
  );

test('faulty headers hide neither each other nor the faults of the scripts', async () => {
  const folder = sequenceFolder(
    [
      ['while', '', 'return n <', 'timeout: soon', 'disabled: perhaps'],
      ['action', '', 'slep(1) print(n)', uses('n, 2x')],
      ['action', '', 'v = 1', 'variables: [v]'],
    ],
    { 'step_4_end.lua': '' },
  );
  expect(await findings(folder)).toEqual(
    matching(
      /^error: step_1_while.lua:3: .*soon/,
      /^error: step_1_while.lua:4: .*perhaps/,
      /^error: step_2_action.lua:3: .*2x/,
      /^error: step_4_end.lua:1: .*'-- type: end'/,
      /^error: step_1_while.lua:5: step 1, line 1: unexpected symbol/,
      /^warning: step_3_action.lua:3: .*use context variable names/,
      /^warning: step_2_action.lua:4: .*'slep'/,
    ),
  );
});

describe('globals', () => {
  test.each([
    [
      ['\nslep(1)'],
      /step_1_action.lua:5: step 1 uses the unknown global 'slep'. Did you mean 'sleep'/,
    ],
    [[['print(Volts)', 'volts']], /unknown global 'Volts'. Did you mean 'volts'/],
    [['print(level or 1)'], /unknown global 'level'. If it is a variable, add it/],
    [['stage_home()'], /unknown global 'stage_home'. If the run defines it/],
    [['io.write("x") io:write()'], /uses 'io', which sequences do not have/],
    [['v = 1', 'print(v)'], /step 2 reads 'v', which step 1 sets, but no step lists it.*of both/],
    [['function f() end', 'f()'], /step 2 reads 'f', which step 1 sets.*belongs in the setup/],
    [['v = 1', ['print(v)', 'v']], /step 1 sets 'v', which step 2 lists, but does not list it/],
    [
      [['results = 1', 'results'], 'print(results)'],
      /step 2 reads 'results', which step 1 exports/,
    ],
    [['n = (n or 0) + 1'], /step 1 reads 'n' before setting it, but does not list it/],
    [[['n = 1', 'n'], 'for i = 1, 2 do n = n + 1 end'], /step 2 reads 'n', which step 1 exports/],
  ])('%j gives a warning', async (steps, pattern) => {
    expect(await findings(actions(steps))).toEqual(matching(pattern));
  });

  test('so does the setup script', async () => {
    const setup = 'function f() return gain * mth.pi end\nlimit = 2 * gain2';
    expect(await findings(actions([['gain, gain2 = 1, 2', 'gain, gain2']], setup))).toEqual(
      matching(
        /sequence.lua:1: the setup script uses the unknown global 'mth'. Did you mean 'math'/,
        /sequence.lua:2: the setup script reads 'gain2', but runs before any variable enters/,
      ),
    );
  });

  test.each([
    [
      ['sleep(os.time()) terminate_sequence() warn(_VERSION) daq.flush() results.add{}'],
      'on_exit(print)',
    ],
    [['function f() return g() end function g() end f()']],
    [['for i = 1, 3 do if last then print(i - last) end last = i end']],
    [['i = 1 print(i)', 'i = 2 print(i)']],
    [[['n = 1', 'n'], 'n = 5 print(n)', ['print(n)', 'n']]],
    [['_G.x = 1 print(x)', '_G["y"] = 1 print(y)', 'local _ENV = {z = 1} return z']],
    [['home() print(gen)'], 'home = assert(home) gen = gen'],
    [['print(pi)'], 'for name, value in pairs(math) do _G[name] = value end'],
    [[['print(scaled(1))', 'gain']], 'function scaled(x) return gain * x end'],
  ])('%j gives none', async (steps, setup) => {
    expect(await findings(actions(steps, setup))).toEqual([]);
  });

  test('the library is that of the engine', async () => {
    expect(await findings(luaFile('warn("x")'), '--engine', 'fengari')).toEqual(matching(/'warn'/));
  });

  test('a single file may take variables from --set', async () => {
    const file = luaFile('n = n or 1 if verbose then print(n, level) end');
    expect(await findings(file)).toEqual(matching(/unknown global 'level'.*--set/));
    expect(await findings(file, '--set', 'level=3')).toEqual([]);
  });

  test('instruments are known by their methods, unless they are named', async () => {
    const steps = ['gen:write("X") tune(gen) log:write()', 'print(dmm:query_number("V?"))'];
    const folder = actions(steps, 'function tune() end log = {write = print}');
    expect(await ringdaq('check', folder)).toMatchObject({
      code: 0,
      stderr: '',
      stdout: expect.stringContaining('Instruments: gen, dmm\nNo problems found'),
    });
    expect(
      await findings(folder, '--instrument', 'gen', '--instrument', 'dvm=ASRL1::INSTR'),
    ).toEqual(matching(/unknown global 'dmm'. Did you mean 'dvm'/));
  });

  test('a module is read, and not run', async () => {
    const source = `throw new Error('ran');
      export async function home() {}
      const go = () => {};
      export { go as move };`;
    const modules = writeTree(tempFolder(), {
      'stage.mjs': source,
      'all.mjs': "export * from './stage.mjs';",
      'object.mjs': 'export default { home() {} };',
      'old.cjs': 'exports.home = () => {};',
      'broken.mjs': 'export function home() {',
    });
    const folder = actions(['home() move(1) mvoe(2)']);
    const withModule = (name) => [folder, '--module', join(modules, name)];
    expect(await findings(...withModule('stage.mjs'))).toEqual(matching(/Did you mean 'move'/));
    for (const name of ['all.mjs', 'object.mjs', 'old.cjs']) {
      expect(await findings(...withModule(name))).toEqual(
        matching(/unknown globals go unreported/),
      );
    }
    for (const name of ['broken.mjs', 'absent.mjs']) {
      const stderr = expect.stringMatching(`Cannot read --module .*${name}`);
      expect(await ringdaq('check', ...withModule(name))).toMatchObject({ code: 2, stderr });
    }
  });
});

describe('the globals that a script reads', () => {
  test.each([
    ['n = n + 1', ['n']],
    ['n = 1; return n', []],
    ['local n = n; return n', ['n']],
    ['t.n = { n = "n" } -- n', ['t']],
    ['t[n] = t:n()', ['t', 'n']],
    ['for n = 1, m do local _ = n end', ['m']],
    ['function f(n) return n + m end f()', ['m']],
    ['do local n end return n', ['n']],
    ['repeat n = 1 until n', []],
    ['goto n ::n:: return "µ" .. m // 2', ['m']],
    ['not Lua', []],
  ])('%s', (script, names) => {
    expect([...findGlobals(script).inputs.keys()]).toEqual(names);
  });
});
