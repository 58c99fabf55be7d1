import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeEach, expect, vi } from 'vitest';
import { SequenceManager } from '../../lib/store/index.js';
import { root } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

export const fixture = (path) => join(root, 'test/fixtures', path);

/** Keeps this file's stores in memory where that can be had: flushing to a disk is most of their cost. */
export function useMemoryDisk() {
  if (existsSync('/dev/shm')) beforeEach(() => void vi.stubEnv('TMPDIR', '/dev/shm'));
}

/** Runs the real git, with no configuration but the repository's own. */
export const git = (folder, ...args) => gitWith({}, folder, ...args);

/** As `git`, with more variables in its environment. */
export function gitWith(variables, folder, ...args) {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.org'];
  const env = {
    ...process.env,
    GIT_CONFIG_GLOBAL: '/dev/null',
    GIT_CONFIG_NOSYSTEM: '1',
    ...variables,
  };
  const options = { env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 };
  return execFileSync('git', [...identity, '-C', folder, ...args], options).trimEnd();
}

/** Variables for a git whose clock is so many seconds ahead. */
export function clockAhead(seconds) {
  const date = `${Math.floor(Date.now() / 1000) + seconds} +0000`;
  return { GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
}

export const withCode = (code) => expect.objectContaining({ code });

export const subjects = (folder) => git(folder, 'log', '--format=%s').split('\n');

/** git finds the repository sound, and no difference between it and the files but `status`. */
export function expectSound(folder, status = '') {
  git(folder, 'fsck', '--full', '--strict');
  expect(git(folder, 'status', '--porcelain')).toBe(status);
}

export function writeTree(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export const readFolder = (folder) =>
  Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]),
  );

export function copyOf(folder) {
  const copy = tempFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

export const newStore = (options) => SequenceManager.open(tempFolder(), options);

export const actions = (...scripts) => scripts.map((script) => ({ script }));

export const scriptsOf = (sequence) => sequence.steps.map((step) => step.script);

export const stepFile = (script, headers = '', type = 'action') =>
  `-- type: ${type}\n-- label: \n${headers}${script}\n`;
