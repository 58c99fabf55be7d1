import { fileURLToPath } from 'node:url';

// This module is in lib/support/ in the sources. Once built, it is in dist/ or dist/chunks/.
const root = new URL(/\/dist\/[^/]+$/.test(import.meta.url) ? '..' : '../..', import.meta.url);

/** The absolute path of a file of the package, such as `dist/executor/worker.js`. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(relative, root));
}
