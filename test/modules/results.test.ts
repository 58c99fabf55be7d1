import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { acquire } from '../../lib/acquire/index.js';
import { instrumentModule, resultsModule } from '../../lib/modules/index.js';
import { Sequence } from '../../lib/sequence/index.js';
import { runner } from '../sequence/runners.js';
import { root } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { tcpInstrument } from './mock-instrument.js';

const read = (...path) => readFileSync(join(...path), 'utf8');
const recordIn = (folder, name = 'run.json') => JSON.parse(read(folder, name));

describe.each([
  ['fengari', 'execute'],
  ['lua54', 'Executor'],
])('%s, %s', (engine, way) => {
  const run = (out, steps, context = {}) =>
    runner(engine, way)(steps, { setupModule: resultsModule({ out }), ...context });

  test('each row is on disk when add returns, and the record says that the run goes on', async () => {
    const out = join(tempFolder(), 'new/folder');
    const look = () => `${read(out, 'results.csv')}${recordIn(out).status}`;
    const { output } = await run(out, ['results.add{ f = 1e3, ok = true }', 'print(look())'], {
      setup: 'results.columns{ {"f", "Hz"}, "note", {"ok"} }',
      functions: { look },
    });
    expect(output).toBe('f (Hz),note,ok\n1000,,true\nrunning\n');
    expect(recordIn(out)).toMatchObject({ status: 'finished', results: { rows: 1 } });
    expect(readdirSync(out)).toEqual(['results.csv', 'run.json']);
  });

  test('numbers keep their digits, and text stays text', async () => {
    const out = tempFolder();
    await run(
      out,
      `for _, value in ipairs{ 0.1 + 0.2, 1/0, -1/0, 0/0, "=1+1", 'a,"b"', "007", "\\xb5V", "" } do
        results.add{ ["U in µV"] = value }
      end`,
    );
    expect(read(out, 'results.csv').split('\n')).toEqual(
      `\ufeffU in µV|0.30000000000000004|inf|-inf|nan|'=1+1|"a,""b"""|'007|µV|""|`.split('|'),
    );
  });
});

const run = (out, steps, { modules = [], ...context } = {}) =>
  runner('lua54', 'Executor')(steps, {
    setupModule: [...modules, resultsModule({ out })],
    ...context,
  });

test("no run writes over another's results, and one without results writes nothing", async () => {
  const out = tempFolder();
  writeFileSync(join(out, 'results.csv'), 'theirs');
  writeFileSync(join(out, 'run-2.json'), 'theirs');
  const paths = [];
  const setupModule = resultsModule({ out, onCreate: ({ table }) => paths.push(table) });
  for (const script of ['results.add{ b = 1, a = 2 }', '', 'results.add{ c = 3 }']) {
    await run(out, script, { setupModule });
  }
  expect(paths).toEqual([join(out, 'results-3.csv'), join(out, 'results-4.csv')]);
  expect(paths.map((path) => read(path))).toEqual(['a,b\n2,1\n', 'c\n3\n']);
  expect(recordIn(out, 'run-4.json').results.file).toBe('results-4.csv');
  expect([read(out, 'results.csv'), read(out, 'run-2.json')]).toEqual(['theirs', 'theirs']);
  expect(readdirSync(out)).toHaveLength(6);
});

test.each([
  ['results.columns{"a"} results.add{ b = 1 }', "one of the columns 'a', but got 'b'"],
  ['results.add{ a = 1 } results.columns{ {"a", "V"} }', 'already have other columns: a'],
  ['results.columns{ "a", {"a", "V"} }', "given once, but got 'a'"],
  ['results.columns{ a = "V" }', 'a list, as in'],
  ['results.columns{ {"a", "V", "b"} }', 'column 1 must be a name, or a name and a unit'],
  ['results.add{ 1, 2 }', 'a table of named values'],
  ['results.add{ a = {} }', 'a must be a number, string or boolean'],
  ['results.add{ a = ("x"):rep(40000) }', 'at most 32767 characters'],
])('%s is an error', async (script, text) => {
  expect((await run(tempFolder(), script)).error.message).toContain(text);
});

test("a record that cannot be written is reported beside the run's error", async () => {
  const out = tempFolder();
  const functions = { remove: () => rmSync(out, { recursive: true }) };
  const result = await run(out, 'results.add{ a = 1 } remove() error("own")', { functions });
  expect(result).toMatchObject({
    error: { message: expect.stringMatching(/own$/) },
    exitErrors: [{ message: expect.stringMatching(/^Cannot write .*run\.json/) }],
  });
});

describe('the stored sample of version 1', () => {
  const folder = join(root, 'test/fixtures/results/version-1');

  test('is what its own sequence writes today', async () => {
    const sample = recordIn(folder);
    const out = tempFolder();
    const mock = await tcpInstrument();
    async function* device() {
      yield Int16Array.of(1, 2, 3);
      yield { gap: 5 };
      yield Int16Array.of(4);
    }
    using daq = await acquire(device(), { format: 's16le', rate: 1000 });
    const { steps, setup } = new Sequence(sample.sequence);
    await run(out, steps, {
      setup,
      variables: { count: 2n ** 60n + 1n },
      modules: [daq.luaModule(), instrumentModule({ gen: mock.address })],
    });
    expect(read(out, 'results.csv')).toBe(read(folder, 'results.csv'));
    // Fields may be added, but none may change.
    const stable = (name, value) => (/At$|^(id|address)$/.test(name) ? typeof value : value);
    expect(JSON.parse(read(out, 'run.json'), stable)).toMatchObject(
      JSON.parse(read(folder, 'run.json'), stable),
    );
    expect(read(out, 'run.json')).toContain('{"count":1152921504606846978,"level":2.0}');
  });

  test('has a table that ringdaq reads', async () => {
    using table = await acquire(join(folder, 'results.csv'), { timeColumn: false });
    expect(table.units).toEqual(['Hz', 'dB']);
  });
});
