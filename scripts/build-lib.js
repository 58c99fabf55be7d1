// Bundles lib/ into dist/: the library, the command, the workers, the page and the declarations.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildPage } from './build-page.js';
import { buildTypes } from './build-types.js';
import { isStale, root, walk } from './support.js';

const INDEX = 'lib/index.ts';

/**
 * Bundled because each file costs start-up time. What lib/ imports with import() stays in a chunk
 * of its own, and is loaded only when used.
 * @type {import('esbuild').BuildOptions}
 */
const options = {
  absWorkingDir: root,
  outbase: 'lib',
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  logLevel: 'warning',
};

/**
 * The absolute paths of a file and of all that it imports statically, directly or not.
 * @param {string} entry
 * @param {import('esbuild').Metafile} metafile
 */
function importedBy(entry, { inputs }) {
  const files = new Set([entry]);
  for (const file of files) {
    for (const { path, kind, external } of inputs[file].imports) {
      if (kind === 'import-statement' && !external) files.add(path);
    }
  }
  return new Set([...files].map((file) => join(root, file)));
}

/**
 * esbuild makes a chunk for each combination of importers, which would cut the core into dozens. So
 * every file outside the core is made to import all of it.
 * @param {Set<string>} core
 * @returns {import('esbuild').Plugin}
 */
const oneCoreChunk = (core) => ({
  name: 'one core chunk',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (core.has(path)) return undefined;
      const contents = `${readFileSync(path, 'utf8')}\nimport ${JSON.stringify(join(root, INDEX))};`;
      return { contents, loader: 'ts' };
    });
  },
});

/**
 * esbuild calls a class that refers to itself `_Name`, which users would see in logs and stacks.
 * Its own remedy, `keepNames`, slows down the making of every closure.
 * @param {string} path
 */
function restoreClassNames(path) {
  let code = readFileSync(join(root, path), 'utf8');
  for (const [, name] of code.matchAll(/^var (\w+) = class _\1\b/gm)) {
    code = code.replace(new RegExp(`\\b_${name}\\b`, 'g'), name);
  }
  writeFileSync(join(root, path), code);
}

/** Compiles lib/ into dist/, unless that is up to date. */
export async function buildLib() {
  if (!isStale('dist/index.d.ts', ['lib', 'scripts', 'package.json', 'tsconfig.json'])) return;
  const { build } = await import('esbuild');
  rmSync(join(root, 'dist'), { recursive: true, force: true });

  const workers = walk('lib').filter((path) => /[/-]worker\.ts$/.test(path));
  const entryPoints = [INDEX, 'lib/cli/main.ts', ...workers];
  const { metafile } = await build({
    ...options,
    entryPoints: [INDEX],
    metafile: true,
    write: false,
  });
  await build({ ...options, entryPoints, plugins: [oneCoreChunk(importedBy(INDEX, metafile))] });
  for (const path of walk('dist').filter((file) => file.endsWith('.js'))) restoreClassNames(path);
  // The same module for `require`; type checkers want to see a CommonJS file there.
  writeFileSync(join(root, 'dist/index.cjs'), "module.exports = require('./index.js');\n");
  chmodSync(join(root, 'dist/cli/main.js'), 0o755);
  await buildPage();

  await buildTypes(metafile.outputs['dist/index.js'].exports);
}
