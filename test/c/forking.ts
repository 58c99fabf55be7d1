import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { includePath, libraryPath, Ring } from '../../lib/index.js';
import { sharedName } from '../support/names.js';
import { root, start } from '../support/processes.js';

/** Compiles forking.c for the calling suite. Gives a function that starts one of its scenarios. */
export function forkingProducer() {
  let folder = '';
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'ringdaq-'));
    const flags = ['-std=c99', '-Wall', '-Wextra', '-Werror', '-I', includePath()];
    const files = [`${root}test/c/forking.c`, libraryPath(), '-o', join(folder, 'forking')];
    execFileSync('cc', [...flags, ...files]);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  return async (scenario) => {
    const { name, path } = sharedName();
    // Node would close a pipe of its own as soon as the parent has exited.
    const fifo = join(folder, name);
    execFileSync('mkfifo', [fifo]);
    let input = openSync(fifo, 'r+');
    const readingEnd = openSync(fifo, 'r');
    const stdio = [readingEnd, 'pipe', 'pipe'];
    const program = start(join(folder, 'forking'), [scenario, name], { stdio });
    closeSync(readingEnd);
    const parentGone = once(program.child, 'exit');

    /** Ends the process that waits for input, with no tidying up. */
    const endInput = () => {
      if (input !== null) closeSync(input);
      input = null;
    };
    onTestFinished(endInput);
    expect(await program.line()).toBe('written');
    const proceed = () => writeSync(input, '.');
    return { ...program, name, path, parentGone, proceed, endInput };
  };
}

/** A reader of the named ring, which is closed when the test ends. */
export function readerOf(name) {
  const ring = Ring.open(name);
  onTestFinished(() => ring.close());
  return ring.reader();
}
