import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { loadSequence } from '../../lib/store/index.js';
import { loadPath } from '../../lib/store/load.js';
import { tempFolder } from '../support/temp.js';
import { fixture, scriptsOf, stepFile, writeTree } from './support.js';

const load = (files, folder = 'ramp') => loadSequence(writeTree(join(tempFolder(), folder), files));

describe('files as people save them', () => {
  const settings = '-- label: Größe – 5 €\n-- tags: a b\n-- engine: fengari\nunit = "µA"\n';
  const step =
    '-- type: while\n-- label: Für\n-- use context variable names: [a, b]\n-- timeout: 250\n' +
    'print("µ")\nreturn a < b\n';
  const windows1252 = (text) =>
    Buffer.from(text.replace('–', '\x96').replace('€', '\x80'), 'latin1');
  const forms = {
    clean: (text) => text,
    'a byte-order mark': (text) => `\ufeff${text}`,
    'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
    'Windows-1252': windows1252,
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'no final newline': (text) => text.trimEnd(),
    'upper-case keys': (text) => text.replace(/^--[a-z ]+:/gm, (key) => key.toUpperCase()),
    'upper-case values': (text) => text.replace(/fengari|while|a b/, (word) => word.toUpperCase()),
    'no spaces': (text) => text.replace(/^-- ([a-z ]+): /gm, '--$1:'),
    'more spaces': (text) => text.replace(/^-- ([a-z ]+): (.*)/gm, '\n  --\t$1  :   $2 \n'),
    'no-break spaces': (text) =>
      text.replace(/^-- (?!label).*/gm, (line) => line.replaceAll(' ', '\xa0')),
    'lists with commas only': (text) => text.replace('[a, b]', 'b,a').replace('a b', 'b, a'),
  };

  test.each(Object.entries(forms))('%s', async (_, save) => {
    const sequence = await load({ 'sequence.lua': save(settings), 'step_1_while.lua': save(step) });
    expect(sequence.toJSON()).toMatchObject({
      label: 'Größe – 5 €',
      tags: ['a', 'b'],
      engine: 'fengari',
      setup: 'unit = "µA"',
      steps: [
        {
          type: 'while',
          label: 'Für',
          variables: ['a', 'b'],
          timeout: 250,
          script: 'print("µ")\nreturn a < b',
        },
      ],
    });
  });

  test('a backslash that begins no escape stays in a label', async () => {
    const sequence = await load({ 'step_1.lua': '-- type: end\n-- label: C:\\data \\xb5\n' });
    expect(sequence.at(0).label).toBe('C:\\data µ');
  });
});

describe('names', () => {
  test('steps run by number, and backups are not steps', async () => {
    const steps = ['step_1_action.lua', 'Step_02_Action.LUA', 'step_2.5.lua', 'step_10_tidy.lua'];
    const others = [
      ...['step_1_action.lua~', 'step_1_action.lua.bak', 'step_3_action.bak.lua', 'helpers.lua'],
      ...['.step_1_action.lua.swp', '#step_1_action.lua#', '._step_1_action.lua'],
    ];
    const files = [...others, ...steps].map((name) => [name, stepFile(name)]);
    expect(scriptsOf(await load(Object.fromEntries(files)))).toEqual(steps);
  });

  test.each([
    ['ramp [00000000000000AB]', 'ramp'],
    [' a$2db$2e[00000000000000ab]', 'a-b.'],
    ['$2e$2e$2fup[00000000000000ab]', '_._up'],
  ])('the folder %j holds %j', async (folder, name) => {
    const sequence = await load({ 'sequence.lua': '' }, folder);
    expect(sequence).toMatchObject({ name, id: '00000000000000ab' });
  });

  test('a folder without an ID gets the same one each time, and no other does', async () => {
    const make = () => writeTree(join(tempFolder(), 'My ramp'), { 'step_1.lua': stepFile('') });
    const folder = make();
    const { name, id } = await loadSequence(folder);
    expect(name).toBe('My_ramp');
    expect((await loadSequence(pathToFileURL(`${folder}/`))).id).toBe(id);
    expect((await loadSequence(make())).id).not.toBe(id);
  });

  test("a path may leave out the folder's ID, if only one sequence has that name", async () => {
    const store = writeTree(tempFolder(), { 'ramp[00000000000000ab]/sequence.lua': '' });
    expect((await loadSequence(join(store, 'ramp'))).id).toBe('00000000000000ab');
    writeTree(store, { 'ramp[00000000000000cd]/sequence.lua': '' });
    await expect(loadSequence(join(store, 'ramp'))).rejects.toHaveProperty('code', 'ERR_AMBIGUOUS');
  });

  test('a .lua file is one action step, with all its lines', async () => {
    const script = '-- timeout: 10 s\nprint(1)\n';
    const folder = writeTree(tempFolder(), { 'quick look.lua': `\ufeff${script}` });
    expect((await loadSequence(join(folder, 'quick look.lua'))).toJSON()).toMatchObject({
      name: 'quick_look',
      engine: 'lua54',
      steps: [{ type: 'action', script }],
    });
  });
});

describe('what is ambiguous or wrong is refused, with its place', () => {
  test.each([
    ['-- timeout: 10 s\n', ':3: timeout must be whole milliseconds'],
    ['-- timeout: 1.500\n', ':3: timeout must be whole milliseconds'],
    ['\n-- disabled: ja\n', ':4: disabled must be one of true, false'],
    ['-- label: again\n', ":3: a second 'label' header, after line 2"],
    ['-- use context variable names: [1st]\n', ":3: A variable's name must be"],
    ['-- time of last execution: 01/02/2024\n', ':3: a time must be like'],
    ['-- time of last execution: 2023-02-29 10:00:00\n', ':3: a time must be like'],
    ['-- timout: 5\n-- disabled: true\n', ":4: the 'disabled' header comes after line 3"],
  ])('%j', async (headers, message) => {
    await expect(load({ 'step_1_action.lua': stepFile('x = 1', headers) })).rejects.toMatchObject({
      code: 'ERR_BAD_FILE',
      message: expect.stringContaining(`step_1_action.lua${message}`),
    });
  });

  test.each([
    [{ 'step_1_action.lua': 'print(1)' }, "action.lua:1: the step needs a line '-- type:"],
    [{ 'step_1_end.lua': '-- type: end\n' }, "end.lua:2: the step needs a line '-- label:"],
    [{ 'step_1_if.lua': stepFile('') }, "if.lua:1: the type is 'action', but the file's name says"],
    [{ 'sequence.lua': `\n-- label: ${'x'.repeat(129)}` }, 'sequence.lua:2: label must be at most'],
    [{ 'sequence.lua': '-- engine: luajit' }, 'sequence.lua:1: engine must be one of'],
    [
      { 'step_1_action.lua': stepFile(''), 'step_01_action - Copy.lua': stepFile('') },
      'step_01_action - Copy.lua and step_1_action.lua are both step 1',
    ],
    [{ 'step_1_action.lua/x': '' }, 'step_1_action.lua: is not a regular file'],
  ])('%j', async (files, message) => {
    await expect(load(files)).rejects.toThrow(message);
  });

  test('a path that holds no sequence', async () => {
    const folder = writeTree(tempFolder(), { 'data.csv': '1' });
    mkdirSync(join(folder, 'empty'));
    for (const path of ['missing', 'missing/too', 'data.csv/x', 'empty']) {
      await expect(loadSequence(join(folder, path))).rejects.toHaveProperty(
        'code',
        'ERR_NOT_FOUND',
      );
    }
    await expect(loadSequence(join(folder, 'data.csv'))).rejects.toThrow('neither a sequence');
    await expect(loadSequence(fixture('conformance/taskolib-store'))).rejects.toThrow('is a store');
    await expect(loadSequence(5)).rejects.toThrow(TypeError);
  });
});

describe('problems', () => {
  const summarise = (problems) =>
    problems.map(({ severity, place, message }) => `${severity} ${basename(place)} ${message}`);
  const warningsOf = async (files) =>
    summarise((await loadPath(writeTree(tempFolder(), files))).problems);
  const FULL =
    '-- use context variable names: []\n-- time of last modification: 2024-01-01 00:00:00\n' +
    '-- time of last execution: 2024-01-01 00:00:00\n-- timeout: 5\n-- disabled: false\n';

  test('all faults of all files come at once, each with its line', async () => {
    const error = await load({
      'sequence.lua': '-- timeout: 1 min\n-- autorun: ja\n',
      'step_1_if.lua': '-- type: while\n-- timeout: 1 s\n-- timeout: 2\n-- lable: x\n',
      'step_2_action.lua': '-- Ramps up\n-- type: action\n-- label: x\n',
      'step_5_end.lua': '',
    }).catch((error) => error);
    const expected = [
      /^error sequence.lua:1 timeout must be/,
      /^error sequence.lua:2 autorun must be/,
      /^error step_1_if.lua:1 the type is 'while'/,
      /^error step_1_if.lua:2 timeout must be/,
      /^error step_1_if.lua:3 a second 'timeout'/,
      /^warning step_1_if.lua:4 .* write '-- label: ...'/,
      /^error step_1_if.lua:4 the step needs a line '-- label: ...' at/,
      /^error step_2_action.lua:2 the 'type' header comes after line 1/,
      /^error step_2_action.lua:3 the 'label' header comes after line 1/,
      /^error step_5_end.lua:1 the step needs a line '-- type: end' and a line '-- label: ...'/,
    ];
    expect(summarise(error.problems)).toEqual(expected.map((line) => expect.stringMatching(line)));
    expect(error.code).toBe('ERR_BAD_FILE');
    expect(error.message.split('\n')).toHaveLength(9);
  });

  test('a message lists twenty faults, and counts the rest', async () => {
    const files = { 'sequence.lua': '-- label: x\n'.repeat(26) };
    await expect(load(files)).rejects.toThrow(/^(.*\n){20}... and 5 more$/);
  });

  test.each([
    ['-- variables: [v]', "write '-- use context variable names: ...'"],
    ['-- Sweeps\n--use_context_variable_name: v', "write '-- use context variable names: ...'"],
    ['-- timout: 5 s', "write '-- timeout: ...'"],
    ['-- timeout = 500', "write '-- timeout: ...'"],
    ['--- disabled: true', "write '-- disabled: ...'"],
    ['-- enabled: false', "write '-- disabled: ...'"],
    [`${FULL}-- vars: [v]`, "'use context variable names', edit line 3"],
    [`${FULL}-- timeout: 500`, "line 6 is the 'timeout' header"],
  ])('%j looks like a header', async (script, advice) => {
    const line = script.split('\n').length + 2;
    const warnings = await warningsOf({ 'step_1.lua': stepFile(script) });
    expect(warnings).toEqual([expect.stringContaining(advice)]);
    expect(warnings[0]).toContain(`warning step_1.lua:${line} this is a comment`);
  });

  test.each([
    '-- Note: slow\n-- TODO: table\n-- time: 5\n-- level: 3\n-- table: x',
    'x = 1\n-- variables: [v]',
    `${FULL}-- timeout: 5 s is enough`,
    `${FULL}-- (script)\n-- timeout: 500`,
  ])('%j does not', async (script) => {
    const settings = '-- engine: stepper\n';
    expect(await warningsOf({ 'sequence.lua': settings, 'step_1.lua': stepFile(script) })).toEqual(
      [],
    );
  });

  test('lines of a setup script that Taskolib takes for headers', async () => {
    const setup = 'if x then\n  -- timeout: 1\nend -- label: a\n-- tags: none\n-- Timeout: 1';
    expect(await warningsOf({ 'sequence.lua': `-- label: x\n${setup}` })).toEqual([
      expect.stringMatching(/^warning sequence.lua:3 Taskolib .* 'timeout' header/),
      expect.stringMatching(/^warning sequence.lua:5 Taskolib .* 'tags' header/),
    ]);
  });
});
