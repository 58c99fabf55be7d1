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
  { name: 'base', modules: 'support/ trigger/ lua/values sequence/step' },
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
    modules: `executor/host-calls executor/records executor/thread sequence/ending sequence/fields
      sequence/output sequence/structure`,
    withImports: true,
  },
  {
    name: 'caller',
    modules: 'executor/remote-run modules/own-module modules/results/results sequence/tracker',
    withImports: true,
  },
  { name: 'lua', modules: 'modules/arguments sequence/limits sequence/run', withImports: true },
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
  // The bundler's own helper for `using`.
  { name: 'using', test: /usingCtx/, priority: CHUNKS.length },
  ...CHUNKS.map(({ name, modules, withImports = false }, index) => ({
    name,
    test: matcherOf(modules),
    includeDependenciesRecursively: withImports,
    priority: CHUNKS.length - index,
  })),
];

/**
 * Makes one chunk load another only when it first uses a name from it. The stand-in then replaces
 * itself, so later uses cost nothing more.
 * @type {import('rolldown').Plugin}
 */
export const loadOnFirstUse = {
  name: 'load on first use',
  renderChunk: (code) =>
    code.replace(
      /^const (require_\w+) = (require\("\.[^"]+"\));$/gm,
      'let $1 = new Proxy({}, { get: (_, name) => ($1 = $2)[name] });',
    ),
};
