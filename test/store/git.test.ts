import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { SequenceManager } from '../../lib/store/index.js';
import { tempFolder } from '../support/temp.js';
import { interceptWrites } from './intercept-writes.js';
import {
  actions,
  clockAhead,
  copyOf,
  expectSound,
  git,
  gitWith,
  newStore,
  readFolder,
  scriptsOf,
  stepFile,
  subjects,
  useMemoryDisk,
  withCode,
  writeTree,
} from './support.js';

useMemoryDisk();
afterEach(() => void vi.unstubAllEnvs());

/** A store with the sequence `a`, and functions that give its one step another script. */
async function storeWithOneStep(options) {
  const store = await newStore(options);
  const sequence = await store.create({ name: 'a', steps: actions('first') });
  const step = join(store.path, sequence.folderName, 'step_1_action.lua');
  const edit = (script) => {
    sequence.assign(0, { script });
    return store.store(sequence);
  };
  const commitEdit = (script, seconds) => {
    writeFileSync(step, stepFile(script));
    gitWith(clockAhead(seconds), store.path, 'commit', '-qam', script);
  };
  return { store, path: store.path, sequence, step, edit, commitEdit };
}

async function cloneOf(path, ...options) {
  const clone = tempFolder();
  git(clone, 'clone', '-q', ...options, path, '.');
  return SequenceManager.open(clone);
}

describe('beside real git', () => {
  test('a packed store, a merge and a shallow clone open and take changes', async () => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a', steps: actions('one') });
    git(store.path, 'checkout', '-qb', 'side');
    sequence.push({ script: 'two' });
    await store.store(sequence);
    git(store.path, 'checkout', '-q', 'main');
    await store.create({ name: 'b' });
    git(store.path, 'merge', '-q', '--no-edit', 'side');
    git(store.path, 'gc', '-q', '--aggressive', '--prune=now');

    const history = await store.history('a');
    expect(history).toHaveLength(2);
    expect(scriptsOf(await store.restore('a', history[1]))).toEqual(['one']);
    expectSound(store.path);

    const clone = tempFolder();
    git(clone, 'clone', '-q', '--depth=1', `file://${store.path}`, '.');
    git(clone, 'checkout', '-q', '--detach');
    const shallow = await SequenceManager.open(clone);
    await shallow.store(sequence);
    expect(await shallow.history('a')).toHaveLength(2);
    expectSound(clone);
  });

  test("the user's other files are neither committed nor lost", async () => {
    const folder = writeTree(tempFolder(), { 'README.md': 'first', 'loose.txt': '' });
    git(folder, 'init', '-q');
    git(folder, 'add', 'README.md');
    git(folder, 'commit', '-qm', 'Start');
    writeTree(folder, { 'README.md': 'second', 'staged.txt': 'secret' });
    git(folder, 'add', 'staged.txt');

    const store = await SequenceManager.open(folder);
    const sequence = await store.create({ name: 'a' });
    writeTree(join(folder, sequence.folderName), { 'data/run.csv': '1,2', 'step_1.lua~': '' });
    sequence.push({ script: 'x' });
    await store.store(sequence);
    await store.rename(sequence, 'b');
    await store.remove(sequence);
    expect(existsSync(join(folder, sequence.folderName))).toBe(false);
    await store.restore(sequence);

    const own = sequence.folderName;
    expect(readFolder(join(folder, own, 'data'))).toEqual({ 'run.csv': '1,2' });
    expect(git(folder, 'log', '--format=', '--name-only')).not.toMatch(/txt|csv|~/);
    expectSound(
      folder,
      ` M README.md\nA  staged.txt\n?? ${own}/data/\n?? ${own}/step_1.lua~\n?? loose.txt`,
    );
  });

  test('a file that the user committed in a sequence moves with it', async () => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a' });
    writeTree(join(store.path, sequence.folderName), { 'notes.md': 'why' });
    git(store.path, 'add', '.');
    git(store.path, 'commit', '-qm', 'Explain');
    await store.rename(sequence, 'b');
    expect(git(store.path, 'show', `HEAD:${sequence.folderName}/notes.md`)).toBe('why');
    expectSound(store.path);
  });

  test.runIf(process.platform === 'linux')("the user's files keep names of any bytes", async () => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a' });
    const pathOf = (name) => Buffer.from(join(store.path, name), 'latin1');
    writeFileSync(pathOf('\xdcbersicht.txt'), '');
    writeFileSync(pathOf(`${sequence.folderName}/Gr\xf6\xdfe.txt`), 'mine');
    writeTree(store.path, { 'and so on.../x': '', 'C:\\data': '', '😀': '', ｚ: '', 'b.c': '' });
    git(store.path, 'add', '.');
    git(store.path, 'commit', '-qm', 'Add notes');
    await store.rename(sequence, 'b');
    expect(readFileSync(pathOf(`${sequence.folderName}/Gr\xf6\xdfe.txt`), 'utf8')).toBe('mine');
    expectSound(store.path);
  });

  test('what is staged stays so, in each kind of index', async () => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a' });
    const long = 'l'.repeat(200);
    writeTree(store.path, { [long]: '', 'notes-1': '', 'notes-2': '', planned: '' });
    git(store.path, 'add', long, 'notes-*');
    git(store.path, 'add', '--intent-to-add', 'planned');
    const status = git(store.path, 'status', '--porcelain');
    for (const version of ['3', '4']) {
      git(store.path, 'update-index', '--index-version', version);
      await store.rename(sequence, `v${version}`);
      expectSound(store.path, status);
    }
  });

  test.each(['2', '4'])('a split index of version %s keeps all that is staged', async (version) => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a' });
    const inStore = (...args) => git(store.path, '-c', 'splitIndex.maxPercentChange=100', ...args);
    const notes = Array.from({ length: 700 }, (_, i) => `notes/${1000 + i}`);
    const write = (names, text) =>
      writeTree(store.path, Object.fromEntries(names.map((name) => [name, text + name])));
    write(notes, 'first');
    inStore('add', 'notes');
    inStore('update-index', '--index-version', version);
    // git leaves a file out of the shared part while it is as new as the index.
    for (const name of notes) utimesSync(join(store.path, name), 1e9, 1e9);
    inStore('update-index', '--refresh');
    inStore('update-index', '--split-index');

    // Long runs and single entries, of both the deleted and the replaced ones.
    inStore('rm', '-qf', ...notes.slice(10, 210), notes[333], notes[699]);
    write([notes[0], ...notes.slice(400, 600), notes[640], 'added', 'notes/1333a'], 'second');
    inStore('add', '.');
    expect(inStore('rev-parse', '--shared-index-path')).toContain('sharedindex');
    const staged = inStore('ls-files', '--stage', 'notes', 'added');
    const status = inStore('--no-optional-locks', 'status', '--porcelain');

    await store.rename(sequence, 'b');
    expect(inStore('ls-files', '--stage', 'notes', 'added')).toBe(staged);
    expectSound(store.path, status);
  });

  test('a sparse index ends up as a full one would', async () => {
    const original = await newStore();
    const [shown, hidden, other] = await Promise.all(
      ['shown', 'hidden', 'other'].map((name) =>
        original.create({ name, steps: actions('a', 'b') }),
      ),
    );
    const notes = [shown, hidden, other].flatMap(({ folderName }) => [
      [`${folderName}/notes.txt`, 'mine'],
      [`${folderName}/plots/old/1.svg`, 'mine too'],
    ]);
    writeTree(original.path, Object.fromEntries(notes));
    git(original.path, 'add', '.');
    git(original.path, 'commit', '-m', 'Notes');
    shown.pop();
    hidden.pop();
    hidden.name = 'renamed';

    const indexes = [];
    for (const kind of ['--sparse-index', '--no-sparse-index']) {
      const store = await SequenceManager.open(copyOf(original.path));
      git(store.path, 'status');
      git(store.path, 'sparse-checkout', 'set', '--cone', '--skip-checks', kind, shown.folderName);
      expect(existsSync(join(store.path, hidden.folderName))).toBe(false);
      const isSparse = () => readFileSync(join(store.path, '.git/index')).includes('sdir');
      expect(isSparse()).toBe(kind === '--sparse-index');
      await store.store(shown);
      await store.store(hidden);
      expect(isSparse()).toBe(kind === '--sparse-index');
      const tagsAndPaths = git(store.path, 'ls-files', '-t');
      indexes.push([tagsAndPaths, git(store.path, 'status', '--porcelain')]);
      expectSound(store.path);
    }
    expect(indexes[0]).toEqual(indexes[1]);
  });

  test.each(['index', 'sharedindex'])(
    'a damaged %s is refused, and nothing changes',
    async (name) => {
      const store = await newStore();
      await store.create({ name: 'a' });
      git(store.path, 'update-index', '--split-index');
      const gitdir = join(store.path, '.git');
      const path = join(
        gitdir,
        readdirSync(gitdir).find((file) => file.startsWith(name)),
      );
      writeFileSync(path, readFileSync(path).subarray(0, -1));
      await expect(store.create()).rejects.toThrow("run 'git reset'");
      expect(await store.list()).toHaveLength(1);

      rmSync(join(gitdir, 'index'));
      git(store.path, 'reset');
      await store.create();
      expectSound(store.path);
    },
  );

  test('no change is made during a rebase, whose abort would discard it', async () => {
    const store = await newStore();
    const sequence = await store.create({ name: 'a' });
    expect(() => git(store.path, 'rebase', '--root', '--exec', 'false')).toThrow();
    await expect(store.rename(sequence, 'b')).rejects.toEqual(withCode('ERR_BUSY'));
    git(store.path, 'rebase', '--abort');
    await store.rename(sequence, 'b');
  });

  test("commits are by git's identity, and need none", async () => {
    const home = tempFolder();
    for (const name of ['HOME', 'XDG_CONFIG_HOME']) vi.stubEnv(name, home);
    for (const name of ['GIT_AUTHOR_NAME', 'GIT_AUTHOR_EMAIL']) vi.stubEnv(name, undefined);
    const store = await newStore();
    await store.create();
    writeTree(home, { '.gitconfig': '[user]\n\tname = Global\n\temail = global@example.org\n' });
    git(store.path, 'config', 'user.name', 'Local');
    await store.create();
    const authors = git(store.path, 'log', '--format=%an <%ae>').split('\n');
    expect(authors).toEqual(['Local <global@example.org>', expect.stringMatching(/^.+ <.+@.+>$/)]);
    expectSound(store.path);
  });

  test('a repository of another hash function is refused', async () => {
    const store = await newStore();
    git(store.path, 'init', '-q', '--object-format=sha256');
    await expect(store.create()).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
    await expect(store.history()).rejects.toEqual(withCode('ERR_UNSUPPORTED'));
    expectSound(store.path);
  });

  test('1,200 steps come back from single objects and from a pack', async () => {
    const store = await newStore();
    const scripts = Array.from({ length: 1200 }, (_, i) => `print(${i})`.padEnd(i % 50 ? 0 : i));
    const sequence = await store.create({ steps: actions(...scripts) });
    expect(scriptsOf(await store.load(sequence))).toEqual(scripts);
    expect(scriptsOf(await store.restore(sequence))).toEqual(scripts);
    await store.remove(sequence);
    git(store.path, 'gc', '-q');
    expect(scriptsOf(await store.restore(sequence))).toEqual(scripts);
    expectSound(store.path);
  });
});

describe('history follows ancestry', () => {
  test('a version that a merge rejected is listed, but not restored by default', async () => {
    const { store, path, sequence, step, commitEdit } = await storeWithOneStep();
    git(path, 'branch', 'side');
    commitEdit('ours', 10);
    git(path, 'checkout', '-q', 'side');
    commitEdit('theirs', 20);
    git(path, 'checkout', '-q', 'main');
    expect(() => git(path, 'merge', 'side')).toThrow();
    git(path, '--literal-pathspecs', 'checkout', '--ours', step);
    git(path, 'commit', '-qam', 'Merge');

    await store.remove(sequence);
    const history = await store.history(sequence);
    const summaries = history.map(({ message }) => message.split(/\s/)[0]);
    expect(summaries).toEqual(['Remove', 'Merge', 'theirs', 'ours', 'Create']);
    expect(scriptsOf(await store.restore(sequence))).toEqual(['ours']);
    expect(scriptsOf(await store.restore(sequence, history[2]))).toEqual(['theirs']);
  });

  test('a removal that won a merge is undone with the version that it removed', async () => {
    const { store, path, sequence, commitEdit } = await storeWithOneStep();
    git(path, 'checkout', '-qb', 'side');
    commitEdit('theirs', 20);
    git(path, 'checkout', '-q', 'main');
    await store.remove(sequence);
    git(path, 'merge', '-q', '-s', 'ours', '-m', 'Merge', 'side');
    expect(scriptsOf(await store.restore(sequence))).toEqual(['first']);
  });

  test('a clock that is behind changes no order', async () => {
    const { store, path, sequence, commitEdit } = await storeWithOneStep();
    git(path, 'checkout', '-qb', 'side');
    commitEdit('newest', -60);
    git(path, 'checkout', '-q', 'main');
    await store.create({ name: 'b' });
    git(path, 'merge', '-q', '--no-edit', 'side');
    expect((await store.history(sequence))[0].message).toBe('newest\n');
    expect(scriptsOf(await store.restore(sequence))).toEqual(['newest']);
  });
});

describe("git's locks", () => {
  test.each(['index', 'HEAD', 'refs/heads/main'])('a change waits for %s.lock', async (name) => {
    const { store, path, edit } = await storeWithOneStep({ lockTimeout: 0 });
    const lock = join(path, '.git', `${name}.lock`);
    writeFileSync(lock, '');
    await expect(edit('refused')).rejects.toMatchObject({
      code: 'ERR_BUSY',
      message: expect.stringContaining(lock),
    });
    expect(scriptsOf(await store.load('a'))).toEqual(['first']);

    // Readers get by while a change waits.
    const renamed = (await SequenceManager.open(path)).rename('a', 'b');
    expect(scriptsOf(await (await SequenceManager.open(path)).load('a'))).toEqual(['first']);
    rmSync(lock);
    await renamed;
    expect(subjects(path)).toHaveLength(2);
    expectSound(path);
  });

  test('git cannot commit or stage during a change', async () => {
    const { path, edit } = await storeWithOneStep();
    const failures = [];
    const stop = interceptWrites((name, _, to) => {
      if (name !== 'rename' || !/work.old$/.test(to)) return;
      for (const command of [
        'add .',
        'update-ref -d refs/heads/main',
        'symbolic-ref HEAD refs/heads/x',
      ]) {
        try {
          git(path, ...command.split(' '));
        } catch ({ stderr }) {
          failures.push(/(\w+)\.lock/.exec(stderr)[1]);
        }
      }
    });
    await edit('second').finally(stop);
    expect(failures).toEqual(['index', 'main', 'HEAD']);
    expect(subjects(path)).toHaveLength(2);
    expectSound(path);
  });
});

describe('the index', () => {
  test('an edit made in the second of its `git add` stays visible', async () => {
    const { path, edit } = await storeWithOneStep();
    // The times are set, and git is told to ignore the one that cannot be.
    git(path, 'config', 'core.trustctime', 'false');
    const inOneSecond = (name) => utimesSync(join(path, name), 1e9, 1e9);
    writeTree(path, { notes: 'old' });
    inOneSecond('notes');
    git(path, 'add', 'notes');
    writeTree(path, { notes: 'new' });
    for (const name of ['notes', '.git/index']) inOneSecond(name);

    await edit('second');
    git(path, 'commit', '-qam', 'Notes');
    expect(git(path, 'show', 'HEAD:notes')).toBe('new');
  });

  test.each([
    ['rm', '-rq'],
    ['mv', '-k'],
  ])('restore undoes `git %s`, though it needs no commit', async (...command) => {
    const { store, path, sequence } = await storeWithOneStep();
    const target = command[0] === 'mv' ? [`b[${sequence.id}]`] : [];
    git(path, '--literal-pathspecs', ...command, sequence.folderName, ...target);
    await store.restore(sequence);
    expectSound(path);
  });
});

describe('kinds of repository', () => {
  test.each([
    ['refs/heads/main', ''],
    ['refs/heads/main', '\0'.repeat(41)],
    ['refs/heads/main', `${'1'.repeat(40)}\n`],
    ['HEAD', ''],
    ['HEAD', 'ref: refs/../../escaped\n'],
  ])('%s with %j starts no new history', async (file, text) => {
    const { store, path, edit } = await storeWithOneStep();
    const before = readFileSync(join(path, '.git', file));
    writeTree(path, { [`.git/${file}`]: text });
    await expect(edit('second')).rejects.toThrow('repository is damaged');
    await expect(store.history()).rejects.toThrow('repository is damaged');
    expect(scriptsOf(await store.load('a'))).toEqual(['first']);

    writeTree(path, { [`.git/${file}`]: before });
    await edit('second');
    expect(subjects(path)).toHaveLength(2);
  });

  test('the reflog finds a commit that a checkout left behind', async () => {
    const { path, edit } = await storeWithOneStep();
    git(path, 'checkout', '-q', '--detach');
    await edit('detached');
    git(path, 'checkout', '-q', 'main');
    expect(git(path, 'log', '-g', '--format=%s')).toContain('Store a');
  });

  test('a linked work tree has the history of its branch, and takes no change', async () => {
    const { path, edit } = await storeWithOneStep();
    const folder = join(tempFolder(), 'linked');
    git(path, 'worktree', 'add', '-q', folder);
    await edit('second');
    const linked = await SequenceManager.open(folder);
    expect(await linked.history('a')).toHaveLength(1);
    await expect(linked.remove('a')).rejects.toEqual(withCode('ERR_UNSAFE_PATH'));
  });

  test('a clone that borrows its objects works, until they are gone', async () => {
    const { path, edit } = await storeWithOneStep();
    git(path, 'gc', '-q');
    await edit('second');
    const clone = await cloneOf((await cloneOf(path, '--shared')).path, '--shared');
    expect(scriptsOf(await clone.restore('a', (await clone.history())[1]))).toEqual(['first']);
    expectSound(clone.path);
    rmSync(join(path, '.git/objects'), { recursive: true });
    await expect(clone.history()).rejects.toThrow(/the object \w+ in .* is missing/);
  });

  test('a repository that has lost its configuration keeps its branch', async () => {
    const { path, edit } = await storeWithOneStep();
    git(path, 'branch', '-m', 'master');
    rmSync(join(path, '.git/config'));
    await edit('second');
    expect(subjects(path)).toHaveLength(2);
  });
});

describe("git's settings", () => {
  test.each([
    ['core.autocrlf', '', 'core.autocrlf=true'],
    ['.gitattributes', '*.lua text eol=crlf', 'core.autocrlf=false'],
  ])('files that %s checked out with CRLF are not edited', async (_, attributes, setting) => {
    const { path, sequence } = await storeWithOneStep();
    writeTree(path, { '.gitattributes': attributes });
    git(path, 'add', '.');
    git(path, 'commit', '-qm', 'Attributes');
    const clone = await cloneOf(path, '-c', setting);
    expect(readFolder(join(clone.path, sequence.folderName))['sequence.lua']).toContain('\r\n');

    expect(await clone.store(await clone.load('a'))).toBe(false);
    await clone.rename('a', 'b');
    expect(git(clone.path, 'show', '--format=', '--name-status')).toMatch(/^R100.*\nR100.*$/);
    expectSound(clone.path);
    rmSync(join(clone.path, `b[${sequence.id}]`), { recursive: true });
    git(clone.path, 'checkout', '.');
    await clone.remove('b');
    expect(subjects(clone.path).join()).not.toContain('edited');
  });

  test('the author may come from a conditional include', async () => {
    const store = await newStore();
    const home = writeTree(tempFolder(), {
      '.gitconfig': `[user]\nname = Home\nemail = a@b\n[includeIf "gitdir:${store.path}/"]\npath = lab`,
      lab: '[user]\nname = Lab',
    });
    vi.stubEnv('HOME', home);
    for (const name of ['GIT_AUTHOR_NAME', 'GIT_CONFIG_GLOBAL']) vi.stubEnv(name, undefined);
    await store.create();
    expect(git(store.path, 'log', '--format=%an')).toBe('Lab');
  });

  test.runIf(process.platform === 'linux').each(['group', 'all', '0640'])(
    'core.sharedRepository=%s gives what we make the permissions that git gives',
    async (setting) => {
      const store = await newStore();
      git(store.path, 'init', '-q', `--shared=${setting}`);
      const modeOf = (name) => statSync(join(store.path, name)).mode.toString(8);
      const made = new Set(readdirSync(store.path, { recursive: true }));
      await store.create({ steps: actions('x') });
      const ours = readdirSync(store.path, { recursive: true }).filter((name) => !made.has(name));
      expect(new Set(ours.map(modeOf))).toEqual(new Set(['.git/refs', '.git/HEAD'].map(modeOf)));
    },
  );
});
