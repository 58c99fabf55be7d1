import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { Sequence } from '../../lib/sequence/index.js';
import { STEP_TYPES } from '../../lib/sequence/step.js';
import { formatSequence, parseSequence } from '../../lib/store/format.js';
import { loadSequence } from '../../lib/store/index.js';
import { stepFileName } from '../../lib/store/names.js';
import { tempFolder } from '../support/temp.js';
import { fixture, newStore, readFolder, scriptsOf, useMemoryDisk, writeTree } from './support.js';

const taskolib = fixture('conformance/taskolib-store');
const textOf = async (init, name) =>
  Buffer.from((await formatSequence(new Sequence(init))).get(name)).toString();

useMemoryDisk();
beforeEach(() => void vi.stubEnv('TZ', 'UTC'));
afterEach(() => void vi.unstubAllEnvs());

describe("Taskolib's own folders", () => {
  test.each(readdirSync(taskolib))('%s is stored again with the same bytes', async (folder) => {
    const store = await newStore();
    await store.store(await loadSequence(join(taskolib, folder)));
    expect(readFolder(join(store.path, folder))).toEqual(readFolder(join(taskolib, folder)));
  });

  test('every field is read', async () => {
    const sequence = await loadSequence(join(taskolib, 'magnet_ramp[b12ad0499843dd89]'));
    expect(sequence.toJSON()).toMatchObject({
      name: 'magnet_ramp',
      id: 'b12ad0499843dd89',
      label: 'Ramp magnet Q7 (Größe µ)',
      maintainers: 'Controls group <controls@example.org>; night shift',
      tags: ['magnets', 'ramp-2'],
      timeout: 60000,
      autorun: true,
      disabled: false,
      engine: 'lua54',
      setup:
        '-- shared helpers\nfunction clamp(x, lo, hi)\n    return math.max(lo, math.min(hi, x))\nend',
    });
    expect(sequence.steps.map((step) => step.type).join(' ')).toBe(
      'action while try action catch action end end action if action else action end',
    );
    expect(sequence.at(0).label).toBe('Start at "zero"');
    expect(sequence.at(1).timeout).toBe(1500);
    expect(sequence.at(3).toJSON()).toEqual({
      type: 'action',
      label: 'Schritt für Schritt\\µ\tramp',
      script: 'current = clamp(current + 0.75, 0, 2)\nrounds = rounds + 1\n',
      variables: ['current', 'rounds'],
      disabled: false,
      modifiedAt: Date.UTC(2026, 11, 20, 0, 6, 38),
      executedAt: null,
    });
    expect(sequence.steps.filter((step) => step.disabled)).toEqual([sequence.at(8)]);
    expect(await loadSequence(join(taskolib, '[ba2a66b1de7aaed5]'))).toMatchObject({
      name: '',
      size: 0,
      timeout: Infinity,
    });
    expect((await loadSequence(join(taskolib, 'parked.v2[30a7d4fae528971e]'))).disabled).toBe(true);
  });
});

test('any legal sequence comes back exactly', async () => {
  const tricky = fc.constantFrom(
    ...['\n', '\n', '\r\n', '\r', ' ', '\t', '\0', '\ufeff', '\u2028', '\\', '\\x41', '"', 'µ'],
    ...['-- (script)', '-- (script)\n', '-- timeout: 5 s is enough', '-- type: if', '--LABEL : x'],
    ...[
      '-- engine: fengari',
      '\n-- engine: fengari\n',
      '\n-- engine: lua54\n',
      '-- maintainers: nobody',
      '-- disabled: true',
      'a\0'.repeat(200),
    ],
  );
  const text = fc
    .array(fc.oneof(tricky, tricky, fc.string({ unit: 'binary', maxLength: 4 })), { maxLength: 6 })
    .map((parts) => parts.join(''));
  const line = text.map((value) => [...value.replace(/\p{Cc}/gu, '')].slice(0, 32).join(''));
  const time = fc.integer({ min: 1e6, max: 2e9 }).map((seconds) => seconds * 1000);
  const timeout = fc.oneof(fc.constant(Infinity), fc.maxSafeNat());
  const step = fc.record({
    type: fc.constantFrom(...STEP_TYPES),
    label: text,
    script: text,
    variables: fc.array(fc.stringMatching(/^[A-Za-z]\w{0,63}$/), { maxLength: 3 }),
    timeout,
    disabled: fc.boolean(),
    modifiedAt: time,
    executedAt: fc.option(time),
  });
  const fields = fc.record({
    label: line,
    maintainers: line,
    tags: fc.array(fc.stringMatching(/^[a-z\d-]{1,32}$/), { maxLength: 3 }),
    engine: fc.constantFrom('fengari', 'lua54'),
    setup: text,
    timeout,
    autorun: fc.boolean(),
    disabled: fc.boolean(),
    steps: fc.array(step, { maxLength: 12 }),
  });
  const property = fc.asyncProperty(fields, async (init) => {
    const original = new Sequence(init);
    const { sequence } = await parseSequence('x', await formatSequence(original), {
      id: original.id,
    });
    expect(sequence.toJSON()).toEqual(original.toJSON());
  });
  await fc.assert(property, { seed: 6, numRuns: 250 });
});

test('a script that looks like a header is set apart, so that Taskolib can load it', async () => {
  const steps = [{ script: '-- timeout: 5 s is enough' }, { script: '\n-- plain' }];
  expect(await textOf({ steps }, 'step_1_action.lua')).toMatch(
    /disabled: false\n-- \(script\)\n-- timeout: 5 s is enough\n$/,
  );
  expect(await textOf({ steps }, 'step_2_action.lua')).toMatch(/disabled: false\n\n-- plain\n$/);
});

test('only fengari is named as the engine', async () => {
  expect(await textOf({ setup: 'x = 1' }, 'sequence.lua')).toMatch(
    /disabled: false\n-- engine: fengari\nx = 1$/,
  );
  expect(await textOf({ engine: 'lua54' }, 'sequence.lua')).not.toContain('engine');
});

test("times are local, and 'never' holds in every time zone", async () => {
  vi.stubEnv('TZ', 'Asia/Tokyo');
  const modifiedAt = Date.UTC(2024, 5, 1, 12);
  const files = await formatSequence(new Sequence({ steps: [{ modifiedAt }] }));
  expect(String(files.get('step_1_action.lua'))).toContain('modification: 2024-06-01 21:00:00');
  expect((await parseSequence('x', files, {})).sequence.at(0).modifiedAt).toBe(modifiedAt);
  vi.stubEnv('TZ', 'America/Chicago');
  expect((await parseSequence('x', files, {})).sequence.at(0).executedAt).toBeNull();
});

test('another time zone leaves the files of unchanged steps as they are', async () => {
  const store = await newStore();
  // Berlin skips this hour.
  const steps = [{ modifiedAt: Date.UTC(2024, 2, 31, 2, 30) }, {}];
  const { id, folderName } = await store.create({ steps });
  const before = readFolder(join(store.path, folderName));
  vi.stubEnv('TZ', 'Europe/Berlin');
  const sequence = await store.load(id);
  expect(await store.store(sequence)).toBe(false);

  sequence.assign(1, { script: 'x = 1' });
  await store.store(sequence);
  expect(readFolder(join(store.path, folderName))).toEqual({
    ...before,
    'step_2_action.lua': expect.stringMatching(/execution: 1970-01-01 01:00:00\n.*x = 1/s),
  });
});

test("a comment about an engine, first in a setup script of Taskolib's, is no header", async () => {
  const headers = await textOf({ engine: 'lua54' }, 'sequence.lua');
  const parse = (line) =>
    parseSequence('x', new Map([['sequence.lua', Buffer.from(headers + line)]]), {});
  for (const setup of ['-- Engine: diesel', '-- engine: test stand 2', '-- engine: stepper']) {
    expect((await parse(setup)).sequence).toMatchObject({ setup, engine: 'lua54' });
  }
  await expect(parse('-- engine: fengary')).rejects.toThrow('engine must be one of');
});

test('the engine line counts below lines that a Taskolib user put above it', async () => {
  const setup = 'limit = 2\n-- engine: stepper\n-- engine: fengari\nx = 1';
  const text = (await textOf({ engine: 'lua54' }, 'sequence.lua')) + setup;
  const { sequence } = await parseSequence('x', new Map([['sequence.lua', Buffer.from(text)]]), {});
  expect(sequence).toMatchObject({ engine: 'fengari', setup });
  expect(await textOf(sequence, 'sequence.lua')).toBe(text);
  sequence.engine = 'lua54';
  expect(await textOf(sequence, 'sequence.lua')).toContain('-- engine: lua54\nlimit');
});

test('numbers are padded as Taskolib pads them, up to ten digits', () => {
  expect([9, 10, 25, 3000].map((count) => stepFileName(0, count, 'if'))).toEqual([
    'step_1_if.lua',
    'step_01_if.lua',
    'step_001_if.lua',
    'step_0000000001_if.lua',
  ]);
});

describe('a script that was not edited keeps its bytes', () => {
  // As strings with one character for each byte.
  const SETUP = 'unit = "\xb5A"';
  const SCRIPTS = ['print("\xb5A")', 'print("\xc2\xb5A")', 'print("\xc2\xb5A") -- \xe4\n'];
  const FOLDER = 'a[00000000000000ab]';

  async function legacyStore() {
    const placeholders = {
      engine: 'lua54',
      setup: '@',
      steps: SCRIPTS.map(() => ({ label: '%', script: '@' })),
    };
    const scripts = [SETUP, ...SCRIPTS];
    const files = [...(await formatSequence(new Sequence(placeholders)))].map(
      ([name, bytes], i) => {
        const text = String(bytes).replace('@', scripts[i]).replace('%', '\\xb5');
        return [`${FOLDER}/${name}`, Buffer.from(text, 'latin1')];
      },
    );
    const store = await newStore();
    writeTree(store.path, Object.fromEntries(files));
    return store;
  }
  const bytesIn = (store, { folderName }) =>
    Object.values(readFolder(join(store.path, folderName))).map((text) =>
      text.replace(/^.*-- disabled: false\n/s, ''),
    );
  const original = [SETUP, ...SCRIPTS.map((script) => `${script}\n`)];

  test('a stray byte does not garble the UTF-8 beside it', async () => {
    const sequence = await (await legacyStore()).load('a');
    expect(scriptsOf(sequence)).toEqual(['print("µA")', 'print("µA")', 'print("µA") -- ä\n']);
  });

  test('when nothing has changed, whole files do', async () => {
    const store = await legacyStore();
    const before = readFolder(join(store.path, FOLDER));
    await store.store(await store.load('a'));
    expect(readFolder(join(store.path, FOLDER))).toEqual(before);
  });

  test('when its step moves or gets other headers, even by way of JSON', async () => {
    const store = await legacyStore();
    const sequence = new Sequence(JSON.parse(JSON.stringify(await store.load('a'))));
    sequence.label = 'Other';
    sequence.insert(0, { script: 'x = "µ"' });
    sequence.assign(1, { script: sequence.at(1).script, timeout: 5 });
    await store.store(sequence);
    expect(bytesIn(store, sequence)).toEqual(original.toSpliced(1, 0, 'x = "\xc2\xb5"\n'));
  });

  test('in a copy, an import and another store', async () => {
    const [store, other] = [await legacyStore(), await newStore()];
    expect(bytesIn(store, await store.copy('a', 'b'))).toEqual(original);
    expect(bytesIn(other, await other.import(join(store.path, FOLDER)))).toEqual(original);
    const loaded = await store.load('a');
    await other.store(loaded);
    expect(bytesIn(other, loaded)).toEqual(original);

    const folder = writeTree(tempFolder(), { 'x.lua': Buffer.from(`#!lua\n${SETUP}`, 'latin1') });
    expect(bytesIn(other, await other.import(join(folder, 'x.lua')))[1]).toBe(`--!lua\n${SETUP}\n`);
  });
});
