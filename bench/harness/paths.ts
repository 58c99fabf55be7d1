import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** A path in the repository. These files run from build/bench. */
export const inRepository = (path: string) =>
  fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** Compiles one of bench/c, and gives the path of the result. */
export function compile(name: string, ...flags: string[]): string {
  const output = inRepository(`build/bench/${name}-${process.pid}`);
  const common = [
    '-O2',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-pthread',
    '-D_GNU_SOURCE',
    '-I',
    inRepository('native/include'),
  ];
  execFileSync('cc', [...common, inRepository(`bench/c/${name}.c`), ...flags, '-o', output]);
  return output;
}
