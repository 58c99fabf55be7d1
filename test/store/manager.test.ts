import { cpSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Sequence } from '../../lib/sequence/index.js';
import { SequenceManager } from '../../lib/store/index.js';
import { startScript } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import {
  actions,
  copyOf,
  expectSound,
  fixture,
  git,
  newStore,
  readFolder,
  scriptsOf,
  stepFile,
  subjects,
  useMemoryDisk,
  withCode,
  writeTree,
} from './support.js';

const namesIn = async (store) => (await store.list()).map(({ name }) => name);

useMemoryDisk();

test('each change is one commit that lists its files', async () => {
  const store = await newStore();
  const ramp = await store.create({ name: 'ramp', label: 'Ramp', steps: actions('a()', 'b()') });
  const { id } = ramp;
  ramp.assign(0, { script: 'c()' });
  ramp.assign(1, { type: 'end' });
  expect(await store.store(ramp)).toBe(true);
  expect(await store.store(ramp)).toBe(false);
  expect(git(store.path, 'log', '-1', '--format=%b').split('\n')).toEqual([
    `- modified: ramp[${id}]/step_1_action.lua`,
    `- new file: ramp[${id}]/step_2_end.lua`,
    `- deleted: ramp[${id}]/step_2_action.lua`,
  ]);

  const copy = await store.copy(id, 'copy');
  await store.rename(ramp, 'Slope');
  const imported = await store.import(join(store.path, ramp.folderName));
  await store.remove(ramp);

  expect(subjects(store.path)).toEqual([
    `Remove Slope[${id}]`,
    `Import Slope[${imported.id}]`,
    `Rename ramp[${id}] to Slope[${id}]`,
    `Copy ramp[${id}] to copy[${copy.id}]`,
    `Store ramp[${id}]`,
    `Create ramp[${id}]`,
  ]);
  expect(new Set([id, copy.id, imported.id]).size).toBe(3);
  expect(await store.list()).toEqual(
    [imported, copy].map(({ name, id }) => ({
      name,
      id,
      path: join(store.path, `${name}[${id}]`),
    })),
  );
  expect(await store.load('copy')).toMatchObject({ label: 'Ramp', size: 2, engine: 'fengari' });
  expectSound(store.path);
});

test('calls take effect in order, each with the sequence as it was then', async () => {
  const store = await newStore();
  const sequence = new Sequence({ steps: actions('first') });
  const stored = store.store(sequence);
  sequence.push({ script: 'later' });
  expect(scriptsOf(await store.load(sequence))).toEqual(['first']);
  await stored;
});

test('a store that is only read is left as it is', async () => {
  const folder = copyOf(fixture('conformance/taskolib-store'));
  writeTree(folder, {
    'plain/step_1.lua': stepFile('x'),
    'data/run.csv': '',
    '.a/sequence.lua': '',
  });
  const before = readdirSync(folder);
  const store = await SequenceManager.open(folder);
  expect(await namesIn(store)).toEqual(['', 'magnet_ramp', 'many-steps', 'parked.v2', 'plain']);
  expect(await store.history()).toEqual([]);
  expect(scriptsOf(await store.load('plain'))).toEqual(['x']);
  expect(readdirSync(folder)).toEqual(before);
});

test('a folder without an ID is given one when it is stored', async () => {
  const store = await newStore();
  writeTree(store.path, { 'plain/step_1.lua': stepFile('x') });
  const sequence = await store.load('plain');
  await store.store(sequence);
  expect(readdirSync(store.path).sort()).toEqual(['.git', sequence.folderName]);
  expect(subjects(store.path)).toHaveLength(1);
});

test('what names no sequence, or several, is refused', async () => {
  const store = await newStore();
  const first = await store.create({ name: 'twin' });
  await store.copy(first);
  await expect(store.load('twin')).rejects.toEqual(withCode('ERR_AMBIGUOUS'));
  await expect(store.remove('0123456789abcdef')).rejects.toEqual(withCode('ERR_NOT_FOUND'));
  await expect(store.load(7)).rejects.toThrow(TypeError);
  await expect(store.store({ id: first.id })).rejects.toThrow(TypeError);
  expect(() => new SequenceManager(store.path)).toThrow('SequenceManager.open');
});

test('an ID without its leading zeros is the same ID', async () => {
  const store = await newStore();
  writeTree(store.path, { 'ramp[deadbeef]/step_1.lua': stepFile('x') });
  const sequence = await store.load('ramp[deadbeef]');
  expect(sequence).toMatchObject({ name: 'ramp', id: '00000000deadbeef' });
  await store.store(sequence);
  expect(readdirSync(store.path).sort()).toEqual(['.git', 'ramp[00000000deadbeef]']);
});

test.each([false, true])(
  'two folders with one ID are told apart by name (committed: %s)',
  async (committed) => {
    const store = await newStore();
    const ramp = await store.create({ name: 'ramp', steps: actions('original') });
    const backup = join(store.path, `backup[${ramp.id}]`);
    cpSync(join(store.path, ramp.folderName), backup, { recursive: true });
    writeTree(backup, { 'step_1_action.lua': stepFile('copy') });
    if (committed) {
      git(store.path, 'add', '.');
      git(store.path, 'commit', '-qm', 'Copy by hand');
    }
    await expect(store.load(ramp.id)).rejects.toThrow('have the same ID');
    await expect(store.rename('backup', 'ramp')).rejects.toEqual(withCode('ERR_AMBIGUOUS'));
    expect(scriptsOf(await store.load((await store.list())[0]))).toEqual(['copy']);

    ramp.assign(0, { script: 'edited' });
    await store.store(ramp);
    await store.remove('backup');
    expect(await namesIn(store)).toEqual(['ramp']);
    expect((await store.history(ramp.id))[0]).toMatchObject({ name: 'backup', removed: true });
    expect(scriptsOf(await store.restore(ramp.id))).toEqual(['edited']);
    expectSound(store.path);

    expect(scriptsOf(await store.restore('backup'))).toEqual(['copy']);
    expect(await namesIn(store)).toEqual(['backup', 'ramp']);
    expectSound(store.path);
  },
);

test('storing a setup script in which Taskolib would find a header warns', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const store = await newStore();
  const sequence = await store.create({ setup: 'x = 1 -- timeout: 1' });
  sequence.setup = 'if x then\n  -- timeout: 5 s is enough\nend';
  await store.store(sequence);
  expect(warn.mock.calls).toEqual([
    [
      expect.stringMatching(/line 2 of the setup script: .* 'timeout'/),
      { code: 'ERR_TASKOLIB_HEADER' },
    ],
  ]);
  expect((await store.load(sequence)).setup).toBe(sequence.setup);
});

test('no git program is needed', async () => {
  const { stdout, stderr } = await startScript(`
    process.env.PATH = '';
    const { SequenceManager } = await import('ringdaq');
    const store = await SequenceManager.open(${JSON.stringify(tempFolder())});
    await store.remove(await store.create({ name: 'a', steps: [{}] }));
    console.log((await store.restore('a')).size, (await store.history()).length);`).done;
  expect(stderr + stdout).toBe('1 3\n');
});

describe('history', () => {
  test('follows a sequence through a rename and its removal, and restores any version', async () => {
    const store = await newStore({ author: { name: 'Night shift', email: 'night@example.org' } });
    const sequence = await store.create({ name: 'old', steps: actions('one') });
    await store.create({ name: 'other' });
    sequence.push({ script: 'two' });
    await store.store(sequence);
    await store.rename(sequence, 'new');
    await store.remove(sequence);

    const history = await store.history('new');
    expect(history.map(({ name, removed }) => [name, removed])).toEqual([
      ['new', true],
      ['new', false],
      ['old', false],
      ['old', false],
    ]);
    expect(history[0]).toMatchObject({
      commit: git(store.path, 'rev-parse', 'HEAD'),
      time: 1000 * Number(git(store.path, 'log', '-1', '--format=%at')),
      author: { name: 'Night shift', email: 'night@example.org' },
    });
    expect(await store.history()).toHaveLength(5);

    expect(scriptsOf(await store.restore(sequence.id))).toEqual(['one', 'two']);
    await store.restore(sequence.id, history[3].commit.slice(0, 8));
    expect(scriptsOf(await store.load('old'))).toEqual(['one']);
    expect(await namesIn(store)).toEqual(['old', 'other']);
    await expect(store.restore('old', history[0])).rejects.toEqual(withCode('ERR_NOT_FOUND'));
    expectSound(store.path);
  });

  test('keeps edits by hand that a change would destroy', async () => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a', steps: actions('stored') });
    writeTree(join(store.path, sequence.folderName), { 'step_1_action.lua': stepFile('by hand') });
    await store.remove(sequence);
    expect(subjects(store.path)[1]).toBe(`Keep ${sequence.folderName} as it was edited`);
    expect(scriptsOf(await store.restore(sequence))).toEqual(['by hand']);
  });

  test('a removal is undone with the steps that there were, linked ones too', async () => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a', steps: actions('one', 'two') });
    const step = (number) => join(store.path, sequence.folderName, `step_${number}_action.lua`);
    rmSync(step(2));
    await store.remove(sequence);
    expect(scriptsOf(await store.restore(sequence))).toEqual(['one']);

    const outside = writeTree(tempFolder(), { 'shared.lua': stepFile('linked') });
    symlinkSync(join(outside, 'shared.lua'), step(2));
    symlinkSync('nowhere', step(3));
    await expect(store.load(sequence)).rejects.toThrow('step_3_action.lua: leads to no file');
    await store.remove(sequence);
    expect(scriptsOf(await store.restore(sequence))).toEqual(['one', 'linked']);
  });

  test('a folder that was renamed or deleted by hand is put right', async () => {
    const store = await newStore();
    const { id } = await store.create({ name: 'a', steps: actions('x') });
    renameSync(join(store.path, `a[${id}]`), join(store.path, `b[${id}]`));
    await store.store(await store.load('b'));
    expectSound(store.path);
    rmSync(join(store.path, `b[${id}]`), { recursive: true });
    expect((await store.restore(id)).name).toBe('b');
    expectSound(store.path);
  });

  test('a store written by version 0.1.0 opens, with its history', async () => {
    const folder = copyOf(fixture('store-0.1.0'));
    renameSync(join(folder, 'git'), join(folder, '.git'));
    const store = await SequenceManager.open(folder);
    expect(await store.load('sweep')).toMatchObject({
      label: 'Größe µ',
      engine: 'fengari',
      setup: '-- label: not a header',
      timeout: 5000,
    });
    expect(scriptsOf(await store.load('sweep'))).toEqual(['-- timeout: 5 s\nn = 1', '\nprint(n)']);
    expect((await store.restore('long')).size).toBe(100);
    expect(await store.history()).toHaveLength(5);
    expectSound(folder);
  });
});

describe('no write leaves the store', () => {
  test('by a name', async () => {
    const store = await newStore();
    const sequence = await store.create();
    for (const name of ['../up', '/tmp/x', 'a/b', 'a\\b', '..', '.git', 'a\0']) {
      await expect(store.create({ name })).rejects.toThrow(RangeError);
      await expect(store.copy(sequence, name)).rejects.toThrow(RangeError);
      await expect(store.rename(sequence, name)).rejects.toThrow(RangeError);
      await expect(store.remove(name)).rejects.toEqual(withCode('ERR_NOT_FOUND'));
    }
  });

  test.each(['.git', '.git/objects', '.git/refs', '.git/ringdaq', 'a[00000000000000ab]'])(
    'by a link in place of %s',
    async (path) => {
      const store = await newStore();
      const sequence = new Sequence({ name: 'a', id: '00000000000000ab' });
      await store.store(sequence);
      const outside = join(tempFolder(), 'moved');
      renameSync(join(store.path, path), outside);
      symlinkSync(outside, join(store.path, path));
      const before = readdirSync(outside, { recursive: true });

      sequence.push({});
      await expect(store.store(sequence)).rejects.toEqual(withCode('ERR_UNSAFE_PATH'));
      await expect(store.remove(sequence)).rejects.toEqual(withCode('ERR_UNSAFE_PATH'));
      expect((await store.load(sequence)).size).toBe(0);
      expect(readdirSync(outside, { recursive: true })).toEqual(before);
    },
  );

  test('by a link in place of a step', async () => {
    const store = await newStore();
    const sequence = await store.create();
    const outside = writeTree(tempFolder(), { 'shared.lua': stepFile('outside') });
    const link = join(store.path, sequence.folderName, 'step_1_action.lua');
    symlinkSync(join(outside, 'shared.lua'), link);
    sequence.push({ script: 'inside' });
    await store.store(sequence);
    expect(scriptsOf(await store.load(sequence))).toEqual(['inside']);
    expect(readFolder(outside)).toEqual({ 'shared.lua': stepFile('outside') });
  });
});
