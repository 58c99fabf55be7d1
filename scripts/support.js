// Shared by the scripts. Uses Node alone, since it runs before any package is installed.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(message);
  process.exit(1);
}

/**
 * Runs a program in the package's folder and ends the script if it fails. Its output goes to
 * standard error, which leaves standard output to whatever runs after the build.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: [0, 2, 2], ...options });
  if (status !== 0) fail(`${[command, ...args].join(' ')} failed. ${error?.message ?? ''}`);
}

/**
 * As `run`, but the script can do other work meanwhile.
 * @param {string} command
 * @param {string[]} args
 */
export async function runInBackground(command, args) {
  const [status] = await once(spawn(command, args, { cwd: root, stdio: [0, 2, 2] }), 'exit');
  if (status !== 0) fail(`${[command, ...args].join(' ')} failed.`);
}

/** @param {string} command */
export function isInstalled(command) {
  return spawnSync(command, ['--version'], { stdio: 'ignore' }).status === 0;
}

/**
 * Everything in the given files and folders, folders included, relative to the package.
 * @param {...string} paths
 * @returns {string[]}
 */
export function walk(...paths) {
  return paths.flatMap((path) => {
    const stats = statSync(join(root, path), { throwIfNoEntry: false });
    if (!stats) return [];
    const children = stats.isDirectory() ? readdirSync(join(root, path)) : [];
    return [path, ...walk(...children.map((child) => `${path}/${child}`))];
  });
}

/**
 * Whether `output` is missing or older than anything in `inputs`.
 * @param {string} output
 * @param {string[]} inputs
 */
export function isStale(output, inputs) {
  /** @param {string} path */
  const modified = (path) => statSync(join(root, path)).mtimeMs;
  if (!existsSync(join(root, output))) return true;
  const built = modified(output);
  return walk(...inputs).some((input) => modified(input) > built);
}

/** Installs what package-lock.json lists, unless that was done since it last changed. */
export function installPackages() {
  if (!isStale('node_modules/.package-lock.json', ['package-lock.json'])) return;
  run('npm', ['ci', '--include=dev', '--ignore-scripts'], { shell: process.platform === 'win32' });
}

export function hasGlibc() {
  return process.platform === 'linux' && !existsSync('/etc/alpine-release');
}

/**
 * How the names of Debian's cross tools for an architecture begin; empty for this machine's own.
 * @param {string} arch
 */
export function toolPrefix(arch) {
  if (arch === process.arch) return '';
  if (hasGlibc() && arch === 'arm64') return 'aarch64-linux-gnu-';
  if (hasGlibc() && arch === 'x64') return 'x86_64-linux-gnu-';
  return fail(`Cannot build for "${arch}" here. On Linux, x64 and arm64 can build for each other.`);
}
