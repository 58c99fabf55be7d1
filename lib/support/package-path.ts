import { RingdaqError } from './errors.js';

// This file is also a part of dist/index.mjs. There, an `import` of a built-in module would be slow,
// since it loads all the parts of that module that are otherwise loaded on first use.
const { existsSync } = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { fileURLToPath } = process.getBuiltinModule('node:url');

/** The absolute path of a file of the package, such as `dist/executor/worker.js`. */
export function packagePath(relative: string): string {
  const url = ownUrl();
  // This module is in lib/support/ in the sources. Once built, it is in dist/ or dist/chunks/.
  const root = new URL(/\/dist\/[^/]+$/.test(url) ? '..' : '../..', url);
  return fileURLToPath(new URL(relative, root));
}

/** A `require` that finds the package's dependencies. */
export function packageRequire(): NodeJS.Require {
  return createRequire(ownUrl());
}

/** Throws if this code was copied away from the package's other files. */
export function refuseIfBundled(): void {
  if (!existsSync(packagePath('dist/executor/worker.js'))) throw bundledError();
}

function ownUrl(): string {
  // In a CommonJS bundle `import.meta` is empty.
  if (!import.meta.url) throw bundledError();
  return import.meta.url;
}

function bundledError(): RingdaqError {
  return new RingdaqError(
    'ERR_ADDON_LOAD',
    'ringdaq cannot find its binary and its other files; it seems to have been bundled. Leave it ' +
      'out of the bundle (with esbuild: --external:ringdaq), and ship it in node_modules',
  );
}
