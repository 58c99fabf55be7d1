import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadSequence, SequenceManager } from '../../lib/store/index.js';
import { startScript, startWorker } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { interceptWrites } from './intercept-writes.js';
import {
  actions,
  copyOf,
  git,
  newStore,
  scriptsOf,
  stepFile,
  subjects,
  useMemoryDisk,
  writeTree,
} from './support.js';

useMemoryDisk();

const inChild = (body) =>
  startScript(`
    import { Sequence, SequenceManager } from 'ringdaq';
    import { interceptWrites } from './test/store/intercept-writes.js';
    ${body}`);

/** A store with one sequence, and a file of the user's in its folder. */
async function oldStore() {
  const store = await newStore();
  const sequence = await store.create({ name: 'old', steps: actions('a', 'b') });
  writeTree(join(store.path, sequence.folderName), { 'notes.txt': 'mine' });
  return store;
}

async function replace(store) {
  const sequence = await store.load('old');
  sequence.name = 'new';
  sequence.assign(1, { script: 'c' });
  await store.store(sequence);
}
const OLD = 'old: a b, notes, 1 commits';
const NEW = 'new: a c, notes, 2 commits';

/** The names of all that is in a folder, and the contents of its files. */
const stateOf = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .map((entry) => {
      const path = join(entry.parentPath, entry.name);
      return `${path.slice(folder.length)} ${entry.isFile() ? readFileSync(path, 'hex') : '/'}`;
    })
    .sort()
    .join();

/** Many crashes end in the same files, which need to be examined only once. */
const outcomesByState = new Map();

async function reopen(folder) {
  const store = await SequenceManager.open(folder);
  expect(existsSync(join(folder, '.git/ringdaq/work'))).toBe(false);
  const state = stateOf(folder);
  if (!outcomesByState.has(state)) outcomesByState.set(state, await examine(store, folder));
  return outcomesByState.get(state);
}

/** What the next open finds, once git has confirmed that it is just what was committed. */
async function examine(store, folder) {
  const found = [];
  for (const { id, name, path } of await store.list()) {
    found.push(`${name}: ${scriptsOf(await store.load(id)).join(' ')}`);
    if (existsSync(join(path, 'notes.txt'))) found.push('notes');
  }
  found.push(`${(await store.history()).length} commits`);

  // A repository that was only begun is finished by the next change.
  if (!existsSync(join(folder, '.git/config'))) await store.create();
  git(folder, 'fsck', '--full', '--strict');
  expect(git(folder, 'status', '--porcelain').replace(/^\?\? .*notes.txt$/, '')).toBe('');
  return found.join(', ');
}

/** Replaces the sequence in a process that dies as it is about to move something to `target`. */
async function killBeforeRename(store, target) {
  const { signal } = await inChild(`
    interceptWrites((name, _, to) => name === 'rename' && /${target}/.test(to) && process.kill(process.pid, 9));
    await (${replace})(await SequenceManager.open(${JSON.stringify(store)}));`).done;
  expect(signal).toBe('SIGKILL');
}

/** What git advises after a crash. */
function deleteGitLocks(store) {
  for (const name of ['index', 'HEAD', 'refs/heads/main']) {
    rmSync(join(store, '.git', `${name}.lock`), { force: true });
  }
}

/** The outcomes, without repeats. Old, new, old again would show as three. */
const phases = (outcomes) => outcomes.filter((outcome, i) => outcome !== outcomes[i - 1]);

describe('the next open finds the whole old version or the whole new one', () => {
  test.each([
    ['taking the old folder out', 'work.old$', OLD],
    ['moving the branch', 'heads.main$', NEW],
  ])('after a kill before %s', async (_, target, expected) => {
    const { path } = await oldStore();
    await killBeforeRename(path, target);
    expect(await reopen(path)).toBe(expected);
  });

  // A copy made just before a call is what a kill there would leave, and needs no new process.
  test.each([
    ['any write of storing', '.', oldStore, replace, [OLD, NEW]],
    [
      'each stage of removing',
      'rename|rm',
      oldStore,
      (store) => store.remove('old'),
      [OLD, '2 commits'],
    ],
    [
      'each stage of the first change',
      'rename|rm',
      newStore,
      (store) => store.create({ name: 'new', steps: actions('a') }),
      ['0 commits', 'new: a, 1 commits'],
    ],
  ])('at %s', async (_, calls, prepare, change, expected) => {
    const store = await prepare();
    const copies = new Map();
    const stop = interceptWrites((name) => {
      if (!new RegExp(calls).test(name)) return;
      const state = stateOf(store.path);
      if (!copies.has(state)) copies.set(state, copyOf(store.path));
    });
    await change(store).finally(stop);
    const outcomes = [];
    for (const copy of copies.values()) {
      // This process, unlike a killed one, would go on holding the copy's lock.
      const lock = join(copy, '.git/ringdaq/lock');
      if (existsSync(lock)) for (const request of readdirSync(lock)) rmSync(join(lock, request));
      outcomes.push(await reopen(copy));
    }
    expect(phases(outcomes)).toEqual(expected);
  });

  test('when the disk fills at any write, and it can be read while the disk stays full', async () => {
    const { path } = await oldStore();
    const full = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    const outcomes = [];
    for (let room = 0, ended = false; !ended; room++) {
      const store = await SequenceManager.open(copyOf(path));
      let left = room;
      const stop = interceptWrites((name) => {
        if (['open', 'writeFile', 'mkdir', 'link', 'copyFile'].includes(name) && left-- <= 0)
          throw full;
      });
      try {
        await replace(store);
        ended = true;
      } catch (error) {
        expect(error).toMatchObject({ code: 'ERR_SYSTEM', cause: full });
        const [entry] = await store.list();
        expect((await store.load(entry)).size).toBe(2);
      } finally {
        stop();
      }
      outcomes.push(await reopen(store.path));
    }
    expect(phases(outcomes)).toEqual([OLD, NEW]);
  });

  test('after a kill between the two folders, even if git has put one back meanwhile', async () => {
    const store = await oldStore();
    const [{ path }] = await store.list();
    await killBeforeRename(store.path, 'new.[0-9a-f]{16}.$');
    expect(existsSync(path)).toBe(false);
    const copy = copyOf(store.path);

    expect(scriptsOf(await loadSequence(path))).toEqual(['a', 'b']);
    expect(await reopen(store.path)).toBe(OLD);

    deleteGitLocks(copy);
    git(copy, 'checkout', '.');
    const [checkedOut, setAside] = await (await SequenceManager.open(copy)).list();
    expect(setAside.path).toBe(`${checkedOut.path}~`);
    expect(existsSync(join(setAside.path, 'notes.txt'))).toBe(true);
  });
});

test('a change that a kill cut short gets its commit, whatever git has done since', async () => {
  const { path } = await oldStore();
  const [folder] = readdirSync(path).filter((name) => name !== '.git');
  await killBeforeRename(path, 'heads.main$');
  const step = join(folder.replace('old', 'new'), 'step_2_action.lua');

  /** The first words of the commits, once the user has deleted our locks and done `work`. */
  const after = async (work) => {
    const copy = copyOf(path);
    deleteGitLocks(copy);
    await work(copy);
    await SequenceManager.open(copy);
    git(copy, 'fsck', '--full', '--strict');
    expect(git(copy, 'status', '--porcelain', '-uno')).toBe('');
    return subjects(copy)
      .map((subject) => subject.split(' ')[0])
      .join(' ');
  };
  const commit = (copy) => git(copy, 'commit', '-q', '--allow-empty', '-m', 'Mine');

  expect(await after(commit)).toBe('Store Mine Create');
  const prune = (copy) => git(copy, '-c', 'gc.reflogExpire=now', 'gc', '-q', '--prune=now');
  expect(await after(prune)).toBe('Keep Create');
  const editAndCommit = (copy) => {
    writeTree(copy, { [step]: stepFile('later') });
    git(copy, 'add', '.');
    commit(copy);
  };
  expect(await after(editAndCommit)).toBe('Keep Store Mine Create');
  const readWhileGitWorks = async (copy) => {
    writeTree(copy, { '.git/index.lock': '' });
    expect(scriptsOf(await (await SequenceManager.open(copy)).load('new'))).toEqual(['a', 'c']);
    expect(subjects(copy)).toHaveLength(1);
    rmSync(join(copy, '.git/index.lock'));
  };
  expect(await after(readWhileGitWorks)).toBe('Store Create');
});

test.each(['{"id":"00000000000000ab","from":"../outside"}', '{"id'])(
  'the journal %s is refused, and nothing moves',
  async (journal) => {
    const parent = writeTree(tempFolder(), {
      'store/.git/ringdaq/lock/.keep': '',
      'store/.git/ringdaq/work/journal.json': journal,
      'store/.git/ringdaq/work/old/notes.txt': 'mine',
    });
    const before = stateOf(parent);
    await expect(SequenceManager.open(join(parent, 'store'))).rejects.toThrow('json: is damaged');
    expect(stateOf(parent)).toBe(before);
  },
);

test.runIf(process.getuid)(
  'a folder that cannot be moved is refused, and the store goes on',
  async () => {
    const { stdout, stderr } = await inChild(`
    import { chmodSync, mkdirSync, readdirSync } from 'node:fs';
    const folder = ${JSON.stringify(tempFolder())};
    // Loads all of the code while it can still be read.
    await (await SequenceManager.open(folder + '/first')).create();
    chmodSync(folder, 0o777);
    if (process.getuid() === 0) process.setuid(65534);

    const store = await SequenceManager.open(folder + '/second');
    const sequence = await store.create({ name: 'a' });
    const path = store.path + '/' + sequence.folderName;
    mkdirSync(path + '/data');
    for (const locked of [path, path + '/data']) {
      chmodSync(locked, 0o555);
      const { cause } = await store.rename('a', 'b').catch((error) => error);
      await store.create();
      console.log(cause.code, cause.path === locked, readdirSync(path).join());
      chmodSync(locked, 0o755);
    }`).done;
    expect(stderr).toBe('');
    expect(stdout).toBe('EACCES true data,sequence.lua\n'.repeat(2));
  },
);

describe('sharing a store', () => {
  test('processes that store at once lose no commit, and a reader sees no mixture', async () => {
    const store = await newStore();
    const { id } = await store.create({ steps: actions('0', '0', '0') });
    const writers = ['a', 'b'].map((name) =>
      inChild(`
        const store = await SequenceManager.open(${JSON.stringify(store.path)});
        for (let i = 0; i < 5; i++) {
          const steps = Array(3).fill({ script: '${name}' + i });
          await store.store(new Sequence({ id: '${id}', name: '${name}', steps }));
        }`),
    );
    let writing = true;
    const results = Promise.all(writers.map(({ done }) => done)).finally(() => {
      writing = false;
    });
    while (writing) {
      expect(new Set(scriptsOf(await store.load(id))).size).toBe(1);
      // Leaves the writers some of the processor.
      await sleep(10);
    }
    expect((await results).map(({ stderr }) => stderr)).toEqual(['', '']);
    expect(await reopen(store.path)).toMatch(/^(\w): \w4 \w4 \w4, 11 commits$/);
  });

  test.runIf(process.platform === 'linux')(
    'a worker holds the lock only while it lives',
    async () => {
      const store = await newStore({ lockTimeout: 30 });
      const worker = startWorker(
        `const { interceptWrites } = await import(workerData.interceptor);
      const store = await ringdaq.SequenceManager.open(workerData.path);
      interceptWrites((name) => {
        if (name !== 'rename') return;
        parentPort.postMessage('holding');
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      });
      await store.create();`,
        { path: store.path, interceptor: new URL('intercept-writes.js', import.meta.url).href },
      );
      await once(worker, 'message');
      await expect(store.create()).rejects.toHaveProperty('code', 'ERR_BUSY');
      await worker.terminate();
      await (await SequenceManager.open(store.path)).create({ name: 'after' });
      expect(await reopen(store.path)).toBe('after: , 1 commits');
    },
  );

  test('the lock of another machine holds until its file stops being touched, whatever our clock says', async () => {
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000);
    onTestFinished(() => clock.mockRestore());
    const store = await newStore({ lockTimeout: 30 });
    const request = '.git/ringdaq/lock/1-abcdef-1-1-0f';
    writeTree(store.path, { [request]: '' });
    await expect(store.create()).rejects.toThrow(request);
    utimesSync(join(store.path, request), 0, 0);
    await store.create();
  });
});
