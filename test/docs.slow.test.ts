// Follows the tutorial and the recipes as a reader does: saves their files and types their commands.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { blocks, claimOf, patternOf, project } from './support/manual.js';
import { root, start } from './support/processes.js';
import { hasPythonModule } from './support/python.js';

/** The project has the package already; test/package tries installing it. Errors show as output. */
const SHELL_SETUP = `
  exec 2>&1
  npm() { :; }
  npx() { test "$1" = ringdaq; shift; node "${root}dist/cli/main.js" "$@"; }
  node() { "${process.execPath}" "$@"; }
  python3() { /usr/bin/python3 "$@"; }`;

/** Starts commands in a process group, which `interrupt` treats as a terminal's Ctrl-C does. */
function startShell(commands, cwd) {
  const shell = start('bash', ['-e', '-c', `${SHELL_SETUP}\n${commands}`], { cwd, detached: true });
  let ended = false;
  const done = shell.done.finally(() => {
    ended = true;
  });
  const signal = (name) => void (ended || process.kill(-shell.child.pid, name));
  onTestFinished(() => signal('SIGKILL'));
  return { done, line: shell.line, interrupt: () => signal('SIGINT') };
}

/** Reads a running shell's output until it is what `claim` says. */
async function outputUntil(shell, claim, place) {
  let output = '';
  const timer = setTimeout(shell.interrupt, 30_000);
  try {
    while (!claim.test(output)) output += `${await shell.line()}\n`;
  } catch (cause) {
    throw new Error(`The output of ${place} never matched ${claim}`, { cause });
  } finally {
    clearTimeout(timer);
  }
  return output;
}

/**
 * Commands marked `# runs until Ctrl-C` are left running, as in a terminal of their own. A command
 * with `...` in it stands for a line that one of those printed, for the reader to copy.
 */
async function follow(steps, cwd = project()) {
  expect(steps).not.toEqual([]);
  const printed = [];
  const copied = (line) =>
    printed.find((candidate) => patternOf(line).test(`${candidate}\n`)) ??
    expect.fail(`Nothing printed the command ${line}`);

  for (const { language, source, file, place } of steps) {
    if (file) writeFileSync(join(cwd, file), source);
    if (file || language !== 'sh') continue;
    const shell = startShell(source.replace(/^npx .*\.\.\..*/gm, copied), cwd);
    const claim = claimOf(source) ?? /^$/;
    if (source.includes('# runs until Ctrl-C')) {
      printed.push(...(await outputUntil(shell, claim, place)).split('\n'));
    } else {
      expect(await shell.done, place).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(claim),
      });
    }
  }
}

describe.runIf(process.platform === 'linux' && hasPythonModule('numpy'))('a reader', () => {
  test('can follow the tutorial', async () => {
    await follow(blocks.filter(({ page }) => page === 'docs/tutorial.md'));
  }, 180_000);
});
