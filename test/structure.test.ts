import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { root, startScript } from './support/processes.js';

const sources = (folder, pattern) =>
  readdirSync(root + folder, { recursive: true })
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
    .filter((path) => pattern.test(path))
    .map((path) => ({ path, text: readFileSync(root + path, 'utf8') }));

/** Each folder may import from those in later rows. */
const LIB_LAYERS = [
  ['cli'],
  ['scope'],
  ['acquire'],
  ['modules', 'store', 'executor'],
  ['sequence'],
  ['lua'],
  ['captures', 'record', 'sources'],
  ['nats'],
  ['formats'],
  ['pool'],
  ['dsp', 'ring'],
  ['buffer', 'trigger'],
  ['support'],
];
const NATIVE_LAYERS = [['binding', 'c_api', 'release'], ['io'], ['kernels'], ['core'], ['include']];

const folderOf = (file) => file.split('/').slice(1, -1)[0];

function upwardEdges(layers, edges) {
  const rank = (folder) => layers.findIndex((layer) => layer.includes(folder));
  expect(edges.length).toBeGreaterThan(100);
  return edges.filter(([path, target]) => {
    const [from, to] = [path, target].map((file) => folderOf(file));
    if (from === to || !to) return false;
    return !from || rank(from) < 0 || rank(from) >= rank(to);
  });
}

/** The files that can be reached from themselves. */
function filesInCycles(edges) {
  const targets = new Map(edges.map(([path]) => [path, []]));
  for (const [path, target] of edges) targets.get(path).push(target);
  return [...targets.keys()].filter((path) => {
    const reached = new Set(targets.get(path));
    for (const file of reached) for (const next of targets.get(file) ?? []) reached.add(next);
    return reached.has(path);
  });
}

test('imports in lib/ point one way, also within a folder and where only types are imported', () => {
  const edges = sources('lib', /\.ts$/)
    .filter(({ path }) => path !== 'lib/index.ts')
    .flatMap(({ path, text }) =>
      [...text.matchAll(/(?:from |import\(?\s*)'(\.[^']+)\.js'/g)].map(([, to]) => [
        path,
        posix.join(path, '..', `${to}.ts`),
      ]),
    );
  expect(upwardEdges(LIB_LAYERS, edges)).toEqual([]);
  expect(filesInCycles(edges)).toEqual([]);
  const [path, target] = edges[0];
  expect(filesInCycles([...edges, [target, path]])).toContain(path);
});

test('includes in native/ point one way, and Node-API stays in the binding', () => {
  const files = sources('native', /\.(h|c|cpp)$/);
  const edges = files.flatMap(({ path, text }) =>
    [...text.matchAll(/#include "(.+)"/g)].map(([, to]) => [path, `native/${to}`]),
  );
  expect(upwardEdges(NATIVE_LAYERS, edges)).toEqual([]);
  expect(filesInCycles(edges)).toEqual([]);
  const users = files.filter(({ text }) =>
    /#include <(napi|node\w*|js_native_api|uv|v8)\.h>/.test(text),
  );
  expect(users.map(({ path }) => path)).toEqual(['native/binding/node.h']);
});

/** The addresses of all code that a program loads, and the text of ours among it. */
async function codeLoadedBy(program) {
  const { stdout } = await startScript(`
    import { Session } from 'node:inspector';
    const session = new Session();
    const loaded = [];
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => loaded.push(params.url));
    const ringdaq = await import('ringdaq');
    ${program};
    session.post('Debugger.enable');
    console.log(JSON.stringify(loaded));`).done;
  const loaded = JSON.parse(stdout);
  // The bundler heads each module's code with its path.
  const bundled = loaded
    .filter((url) => url.includes('/dist/'))
    .map((url) => readFileSync(new URL(url), 'utf8'));
  return { loaded, bundled };
}

test('a program that acquires loads no other package, and of NATS only the two calls that would load it', async () => {
  const { loaded, bundled } = await codeLoadedBy("(await ringdaq.acquire('sim:sine')).close()");
  expect(loaded.filter((url) => /node_modules\/(?!node-gyp-build)/.test(url))).toEqual([]);
  const files = new Set(bundled.join().match(/(?<=\/\/ lib\/)(nats\/|sources\/nats)\S+/g));
  expect([...files].sort()).toEqual(['nats/index.ts', 'nats/publish.ts']);
});

test('a program that uses only a SlidingBuffer loads no code for Lua, git, HTTP or files', async () => {
  const { loaded, bundled } = await codeLoadedBy(
    'new ringdaq.SlidingBuffer(Float64Array, 4096).window()',
  );
  const packages = new Set(
    loaded.map((url) => url.match(/node_modules\/([^/]+)/)?.[1]).filter(Boolean),
  );
  expect([...packages]).toEqual(process.env.RINGDAQ_ADDON ? [] : ['node-gyp-build']);
  expect(loaded.filter((url) => /^node:_?https?/.test(url))).toEqual([]);
  expect(loaded.flatMap((url) => url.match(/(?<=\/chunks\/)[a-z]+/) ?? []).sort()).toEqual([
    'api',
    'base',
  ]);
  expect(bundled.join()).toContain('// lib/buffer/sliding-buffer.ts');
  expect(bundled.join()).not.toMatch(
    /\/\/ lib\/(lua\/(sandbox|fengari|lua54)|formats|record|store\/repository|scope\/(?!serve\.ts))/,
  );
});

test('docs/errors.md lists every error code, and no other', () => {
  const codes = (text) => [...new Set(text.match(/\bERR_[A-Z_]*[A-Z]/g))].sort();
  const thrown = [...sources('lib', /\.ts$/), ...sources('native', /\.(h|cpp)$/)].map(
    ({ text }) => text,
  );
  // This one is Node's own, which the Executor looks for.
  const ours = codes(thrown.join()).filter((code) => code !== 'ERR_WORKER_OUT_OF_MEMORY');
  expect(codes(readFileSync(`${root}docs/errors.md`, 'utf8'))).toEqual(ours);
});
