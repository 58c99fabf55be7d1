// Peers outside Node: whether they are installed, and how they are run.
import { execFileSync, spawnSync } from 'node:child_process';
import type { Requirement, Round } from './case.js';
import { inRepository } from './paths.js';

/** Debian's packages are for this one, whichever comes first in the path. */
export const PYTHON = '/usr/bin/python3';

export const pythonModule = (module: string, debianPackage: string): Requirement => ({
  debianPackage,
  isInstalled: () => spawnSync(PYTHON, ['-c', `import ${module}`]).status === 0,
});

export const cHeader = (header: string, debianPackage: string): Requirement => ({
  debianPackage,
  isInstalled: () => spawnSync('cc', ['-E', '-'], { input: `#include <${header}>` }).status === 0,
});

/** A round of a program that checks its own results, and prints its cost last. */
export function programRound(program: string, ...args: (string | number)[]): Round {
  // Settings that work around old versions of OpenBLAS would slow NumPy down.
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
  return () => {
    const output = execFileSync(program, args.map(String), { encoding: 'utf8', env });
    return { cost: Number(output.trim().split('\n').at(-1)) };
  };
}

/** The same for one of bench/python. */
export const pythonRound = (name: string, ...args: (string | number)[]): Round =>
  programRound(PYTHON, inRepository(`bench/python/${name}.py`), ...args);
