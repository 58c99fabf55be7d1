// Bundles lib/ into dist/: the library, the command, the workers, the page and the declarations.
//
// The bundle is CommonJS, which Node loads several times as fast as ES modules. That counts in
// every thread that starts.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildPage } from './build-page.js';
import { buildTypes } from './build-types.js';
import { CHUNK_LOADER, chunkLoading, groups } from './chunks.js';
import { isStale, root, walk } from './support.js';

const { dependencies, peerDependencies } = JSON.parse(
  readFileSync(join(root, 'package.json'), 'utf8'),
);
const packages = Object.keys({ ...dependencies, ...peerDependencies });

/** @type {import('rolldown').InputOptions} */
const input = {
  cwd: root,
  platform: 'node',
  external: (id) => packages.some((name) => id === name || id.startsWith(`${name}/`)),
  transform: { target: 'node20.19' },
  treeshake: { moduleSideEffects: false },
};

/** Gives the names that the library exports. */
async function buildCommonJs() {
  const { build } = await import('rolldown');
  const workers = walk('lib').filter((path) => /[/-]worker\.ts$/.test(path));
  const entries = ['lib/cli/main.ts', ...workers].map((path) => [
    path.slice('lib/'.length, -3),
    `./${path}`,
  ]);
  const { output } = await build({
    ...input,
    input: { library: './lib/index.ts', ...Object.fromEntries(entries) },
    preserveEntrySignatures: 'allow-extension',
    plugins: [chunkLoading],
    output: {
      dir: 'dist',
      format: 'cjs',
      strict: true,
      intro: CHUNK_LOADER,
      exports: 'named',
      comments: false,
      chunkFileNames: 'chunks/[name]-[hash].js',
      codeSplitting: { groups },
    },
  });
  writeFileSync(join(root, 'dist/package.json'), '{ "type": "commonjs" }\n');
  chmodSync(join(root, 'dist/cli/main.js'), 0o755);
  const library = output.find(({ fileName }) => fileName === 'library.js');
  return library?.type === 'chunk' ? library.exports : [];
}

/**
 * The package's entries, for `require` and for `import`. Each tells a user's bundle to leave the
 * package out, and then passes the library on. Both load it with `require`, since importing
 * CommonJS would make Node start a parser to find the exported names.
 * @param {string[]} names
 */
async function buildEntries(names) {
  const { build } = await import('rolldown');
  const entry = join(root, 'entry.js');
  const kinds = /** @type {const} */ ([
    { file: 'dist/index.js', format: 'cjs', exported: 'export default' },
    { file: 'dist/index.mjs', format: 'esm', exported: `export const { ${names.join(', ')} } =` },
  ]);
  for (const { file, format, exported } of kinds) {
    const source = `
      import { packageRequire, refuseIfBundled } from './lib/support/package-path.ts';
      refuseIfBundled();
      ${exported} packageRequire()('./library.js');`;
    await build({
      ...input,
      input: entry,
      plugins: [
        {
          name: 'entry',
          resolveId: (id) => (id === entry ? id : null),
          load: (id) => (id === entry ? source : null),
        },
      ],
      output: { file, format, comments: false },
    });
  }
}

/** Compiles lib/ into dist/, unless that is up to date. */
export async function buildLib() {
  if (!isStale('dist/index.d.ts', ['lib', 'scripts', 'package.json', 'tsconfig.json'])) return;
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  const names = await buildCommonJs();
  await buildEntries(names);
  await buildPage();
  await buildTypes(names);
}
