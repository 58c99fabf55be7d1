// How the bundle is cut into files, and when each is loaded. Start-up time is mostly that of parsing.
import { existsSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { fail, root } from './support.js';

/**
 * @typedef {object} Chunk
 * @property {string} name
 * @property {string} modules Files of lib/ without `.ts`, and folders, between spaces.
 * @property {boolean} [withImports] Whether it also takes all that they import.
 */

/**
 * By itself the bundler makes a chunk for each combination of importers. That would cut what most
 * programs load into dozens of files, and each file costs time. A module goes to the first of these
 * that takes it.
 * @type {Chunk[]}
 */
const CHUNKS = [
  // What every thread needs.
  {
    name: 'base',
    modules: 'support/ trigger/ lua/values sequence/fields sequence/step sequence/structure',
  },
  // The other modules that define a public value. Loading the package loads these two chunks alone.
  {
    name: 'api',
    modules: `acquire/acquire buffer/ dsp/ executor/executor modules/instruments/module
      modules/results/module nats/index pool/jobs pool/pool-access pool/thread-pool ring/ring
      scope/serve sequence/metadata sequence/sequence store/manager`,
  },
  { name: 'ring', modules: 'ring/' },
  { name: 'pool', modules: 'pool/owner', withImports: true },
  // What both threads of an Executor need, then what each one needs.
  {
    name: 'executor',
    modules: 'executor/host-calls executor/records executor/thread sequence/ending sequence/output',
    withImports: true,
  },
  {
    name: 'caller',
    modules: 'executor/remote-run modules/own-module modules/results/results sequence/tracker',
    withImports: true,
  },
  { name: 'lua', modules: 'modules/arguments sequence/limits sequence/run', withImports: true },
  // What sources share with instruments and with the command's options.
  {
    name: 'addresses',
    modules: 'formats/content sources/address sources/serial-port',
    withImports: true,
  },
  {
    name: 'command',
    modules: 'cli/limit-options cli/program cli/scope-options cli/source-options',
    withImports: true,
  },
  { name: 'load', modules: 'store/load', withImports: true },
  { name: 'acquire', modules: 'acquire/open', withImports: true },
];

/** @param {string} modules */
function matcherOf(modules) {
  const paths = modules
    .split(/\s+/)
    .map((name) => join(root, 'lib', name.endsWith('/') ? name : `${name}.ts`));
  const missing = paths.find((path) => !existsSync(path));
  if (missing) fail(`scripts/chunks.js names ${missing}, which does not exist.`);
  return (/** @type {string} */ id) => paths.some((path) => normalize(id).startsWith(path));
}

/** @type {import('rolldown').CodeSplittingGroup[]} */
export const groups = [
  // The bundler's own helper for `using`, which no chunk above should take along.
  { name: 'using', test: /usingCtx/, priority: CHUNKS.length },
  ...CHUNKS.map(({ name, modules, withImports = false }, index) => ({
    name,
    test: matcherOf(modules),
    includeDependenciesRecursively: withImports,
    priority: CHUNKS.length - index,
  })),
];

/**
 * Stands at the top of each file. Some programs empty `require.cache`. A chunk that is loaded after
 * that must still get the first copies of the others, since there can be only one of each class, and
 * only one receiver of the addon's wake-ups.
 */
export const CHUNK_LOADER = `const chunks = (globalThis[Symbol.for('ringdaq.chunks')] ??= {});
const requireChunk = (path) => (chunks[require.resolve(path)] ??= require(path));`;

/**
 * Has each file load the chunks with `requireChunk`. The chunk `api` loads another only when it first
 * uses a name from it, through a stand-in that then replaces itself. All others load what they need
 * at once, so that nothing which has started depends on a file that is yet to be read.
 * @type {import('rolldown').Plugin}
 */
export const chunkLoading = {
  name: 'chunk loading',
  renderChunk(code, { name }) {
    const loading = code.replaceAll('require(".', 'requireChunk(".');
    if (name !== 'api') return loading;
    return loading.replace(
      /^const (require_(?!base\b)\w+) = (requireChunk\(.+\));$/gm,
      'let $1 = new Proxy({}, { get: (_, name) => ($1 = $2)[name] });',
    );
  },
};
