// A property: random calls of ours between random git commands, with git as the judge of each call.
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { Sequence } from '../../lib/sequence/index.js';
import { SequenceManager } from '../../lib/store/index.js';
import { tempFolder } from '../support/temp.js';
import { clockAhead, git, gitWith, scriptsOf, stepFile } from './support.js';

const IDS = ['00000000000000aa', '00000000000000bb'];
const SETTINGS = ['core.autocrlf', 'core.splitIndex'];
const STEP = 'step_1_action.lua';

const linesOf = (text) => text.split(/\r?\n/).filter(Boolean);
const pathspec = (id) => `*${id}*`;

/** One store, and what a lab does to it. Every script that is written is a new one. */
class Lab {
  #scripts = 0;

  constructor(store) {
    this.store = store;
  }

  newScript() {
    return `script${++this.#scripts}`;
  }

  git(...args) {
    return git(this.store.path, ...args);
  }

  /** Users' commands often fail, such as a commit with nothing to commit. Returns whether it worked. */
  tryGit(clock, ...args) {
    try {
      gitWith(clockAhead(clock), this.store.path, ...args);
      return true;
    } catch {
      return false;
    }
  }

  foldersOf(id) {
    return readdirSync(this.store.path).filter((name) => name.includes(id));
  }

  /** The scripts of a sequence in a commit: one, or none if it is not there. */
  scriptsIn(commit, id) {
    try {
      return linesOf(this.git('grep', '-hoE', '^script[0-9]+', commit, '--', pathspec(id)));
    } catch {
      return [];
    }
  }

  /** The script in HEAD, or else before the removal that git finds. Undefined if it finds none. */
  lastScript(id) {
    const commits = this.git('log', '-1', '--format=%H %P', '--', pathspec(id)).split(' ');
    return commits.filter(Boolean).flatMap((commit) => this.scriptsIn(commit, id))[0];
  }

  /** Makes one of our calls, and holds what it did to the repository against git's view. */
  async change(id, call, expectedScript) {
    const status = () =>
      linesOf(this.git('status', '--porcelain=v2', '--branch', '--no-renames', '-uall'));
    const ofOthers = (lines) =>
      lines.filter((line) => !line.includes(id) && !line.includes('branch.oid'));
    const before = status();
    const [overwritten] = this.foldersOf(id).length ? scriptsOf(await this.store.load(id)) : [];
    await call();

    const after = status();
    expect(ofOthers(after)).toEqual(ofOthers(before));
    expect(after.filter((line) => line.includes(id))).toEqual([]);
    expect(this.scriptsIn('HEAD', id)).toEqual(expectedScript ? [expectedScript] : []);
    const oldHead = before[0].split(' ')[2];
    const since = this.git('rev-list', '--boundary', `${oldHead}..HEAD`);
    if (after[0] !== before[0]) expect(linesOf(since).at(-1)).toBe(`-${oldHead}`);
    if (overwritten && overwritten !== expectedScript) {
      expect(this.scriptsIn('HEAD~', id)).toEqual([overwritten]);
    }
  }

  async checkHistory() {
    const graph = linesOf(this.git('rev-list', '--parents', '--topo-order', '--reverse', 'HEAD'));
    const ancestors = new Map();
    for (const [commit, ...parents] of graph.map((line) => line.split(' '))) {
      ancestors.set(
        commit,
        new Set(parents.flatMap((parent) => [parent, ...ancestors.get(parent)])),
      );
    }
    const isMerge = (commit) => graph.find((line) => line.startsWith(commit)).split(' ').length > 2;
    const history = await this.store.history();
    for (const id of IDS) {
      const ours = history.filter((revision) => revision.id === id).map(({ commit }) => commit);
      const gits = this.git(
        'rev-list',
        '--full-history',
        '--no-merges',
        'HEAD',
        '--',
        pathspec(id),
      );
      expect(new Set(ours.filter((commit) => !isMerge(commit)))).toEqual(new Set(linesOf(gits)));
      for (const [i, commit] of ours.entries()) {
        expect(ours.slice(0, i).filter((earlier) => ancestors.get(commit).has(earlier))).toEqual(
          [],
        );
      }
      expect(this.scriptsIn(ours[0], id)).toEqual(this.scriptsIn('HEAD', id));
    }
  }
}

const sequenceWith = (id, name, script) =>
  new Sequence({ id, name, steps: [{ script, modifiedAt: 0 }] });

/** Each takes the lab and `{ id, clock, choice }`. */
const ACTIONS = {
  async store(lab, { id }) {
    const script = lab.newScript();
    const name = lab.foldersOf(id)[0]?.split('[')[0] ?? 'new';
    await lab.change(id, () => lab.store.store(sequenceWith(id, name, script)), script);
  },
  async rename(lab, { id }) {
    if (!lab.foldersOf(id).length) return;
    const [script] = scriptsOf(await lab.store.load(id));
    await lab.change(
      id,
      () => lab.store.rename(id, lab.newScript().replace('script', 'name')),
      script,
    );
  },
  async remove(lab, { id }) {
    if (lab.foldersOf(id).length) await lab.change(id, () => lab.store.remove(id), undefined);
  },
  async restore(lab, { id }) {
    await lab.change(id, () => lab.store.restore(id), lab.lastScript(id));
  },
  async restoreOlder(lab, { id, choice }) {
    const versions = (await lab.store.history(id)).filter(({ removed }) => !removed);
    const { commit } = versions[choice % versions.length];
    await lab.change(id, () => lab.store.restore(id, commit), lab.scriptsIn(commit, id)[0]);
  },
  async storeWhileLocked(lab, { id, choice }) {
    const lock = join(lab.store.path, '.git', `${['index', 'HEAD'][choice % 2]}.lock`);
    writeFileSync(lock, '');
    await expect(lab.store.store(sequenceWith(id, 'locked', ''))).rejects.toThrow(lock);
    rmSync(lock);
  },
  editByHand(lab, { id, clock, choice }) {
    const [folder] = lab.foldersOf(id);
    if (!folder) return;
    writeFileSync(join(lab.store.path, folder, STEP), stepFile(lab.newScript()));
    if (choice % 3 === 1) lab.git('add', '-A');
    if (choice % 3 === 2) lab.tryGit(clock, 'commit', '-am', 'Edit');
  },
  editNotes(lab, { choice }) {
    writeFileSync(join(lab.store.path, 'notes'), lab.newScript());
    if (choice % 2) lab.git('add', 'notes');
  },
  commit: (lab, { clock, choice }) =>
    lab.tryGit(clock, 'commit', choice % 2 ? '-am' : '-m', 'Commit'),
  gitRemove: (lab, { id }) => lab.tryGit(0, 'rm', '-rf', '--', pathspec(id)),
  switchBranch(lab, { clock }) {
    lab.tryGit(clock, 'commit', '-am', 'Before switching');
    lab.tryGit(clock, 'checkout', otherBranch(lab));
  },
  merge(lab, { clock, choice }) {
    lab.tryGit(clock, 'commit', '-am', 'Before merging');
    const strategy = ['-sours', '-Xours', '-Xtheirs'][choice % 3];
    const merged = lab.tryGit(
      clock,
      'merge',
      '--no-commit',
      '--no-ff',
      '-Xno-renames',
      strategy,
      otherBranch(lab),
    );
    // A merge can also leave half a sequence, or two folders of it. A user would not commit that.
    const whole = IDS.every(
      (id) =>
        lab.foldersOf(id).length <= 1 &&
        lab.foldersOf(id).every((folder) => readdirSync(join(lab.store.path, folder)).length === 2),
    );
    if (merged && whole) lab.tryGit(clock, 'commit', '-m', 'Merge');
    else lab.git('reset', '--hard');
  },
  /** Chance alone would seldom change one sequence on both branches and then merge them. */
  async conflict(lab, details) {
    const { id, clock, choice } = details;
    ACTIONS.switchBranch(lab, details);
    ACTIONS.editByHand(lab, { id, clock, choice: 2 });
    ACTIONS.switchBranch(lab, details);
    await ACTIONS[choice < 24 ? 'store' : 'remove'](lab, details);
    ACTIONS.merge(lab, details);
  },
  tidy(lab, { choice }) {
    const commands = [
      'gc --prune=now',
      'pack-refs --all',
      'stash',
      'reset --hard',
      'update-index --index-version=4',
    ];
    lab.git(...commands[choice % commands.length].split(' '));
  },
};

/** How often an action is picked, if more than once. */
const WEIGHTS = {
  store: 3,
  remove: 2,
  restore: 3,
  editByHand: 3,
  switchBranch: 2,
  merge: 2,
  conflict: 4,
  tidy: 2,
};

const otherBranch = (lab) => (lab.git('branch', '--show-current') === 'main' ? 'lab/side' : 'main');

export function interleavings(length) {
  const names = Object.keys(ACTIONS).flatMap((name) => Array(WEIGHTS[name] ?? 1).fill(name));
  const action = fc.record({
    name: fc.constantFrom(...names),
    id: fc.constantFrom(...IDS),
    clock: fc.constantFrom(0, -60, 3600),
    choice: fc.nat(29),
  });
  const actions = fc.array(action, { maxLength: length, size: 'max' });
  const parent = tempFolder();

  return fc.asyncProperty(actions, fc.subarray(SETTINGS), async (list, settings) => {
    const lab = new Lab(
      await SequenceManager.open(mkdtempSync(join(parent, 'store')), { lockTimeout: 0 }),
    );
    for (const id of IDS) await lab.store.store(sequenceWith(id, 'first', lab.newScript()));
    lab.git('branch', 'lab/side');
    for (const setting of settings) lab.git('config', setting, 'true');

    for (const { name, ...details } of list) await ACTIONS[name](lab, details);
    await lab.checkHistory();
    for (const id of IDS) await ACTIONS.restore(lab, { id });
    lab.git('fsck', '--full', '--strict');
    expect(existsSync(join(lab.store.path, '.git/ringdaq/work'))).toBe(false);
    rmSync(lab.store.path, { recursive: true });
  });
}
