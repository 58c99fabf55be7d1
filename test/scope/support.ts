import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { acquire } from '../../lib/index.js';
import { Ring } from '../../lib/ring/ring.js';
import { decodeUpdate } from '../../lib/scope/protocol.js';
import { Scope } from '../../lib/scope/scope.js';
import { startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

/** A stream whose ring the test writes itself. `write(n, f)` adds n frames of `f(position, channel)`. */
export function testStream({ source = 'bench', ...options } = {}) {
  const ring = Ring.create(Float32Array, {
    capacity: 1 << 16,
    rate: 1000,
    retain: true,
    ...options,
  });
  const { channels } = ring;
  ring.mapping.provenance = { source };
  onTestFinished(() => ring.close());
  const writer = ring.writer();
  const write = (frames, signal) => {
    const from = writer.position;
    return writer.write(
      Float32Array.from({ length: frames * channels }, (_, i) =>
        signal(from + Math.floor(i / channels), i % channels),
      ),
    );
  };
  return { ring, writer, write };
}

export async function openScope(options) {
  const scope = await Scope.open(options);
  onTestFinished(async () => {
    // As a page would, fetch the last update, which closing waits for.
    await Promise.all([scope.close(), ask(scope.url).catch(() => {})]);
  });
  return scope;
}

/** Records what an iterable source gives, and returns the file's path. */
export async function recordFile(name, pieces, options) {
  const path = join(tempFolder(), name);
  using daq = await acquire(pieces, options);
  await daq.record(path);
  return path;
}

const USUAL_VIEW = {
  channels: [0],
  span: 100,
  columns: 1000,
  end: null,
  trigger: null,
  spectrum: 0,
};

/** The lines of a view's table. */
export async function csvOf(url, view) {
  const json = JSON.stringify({ ...USUAL_VIEW, ...view });
  const response = await fetch(`${url}view.csv?view=${encodeURIComponent(json)}`);
  return (await response.text()).trimEnd().split('\n');
}

export function updateUrl(url, { view, ...query } = {}) {
  const whole = { viewer: 'test', wait: 0, lines: 0, have: null, ...query };
  const json = JSON.stringify({ ...whole, view: view ? { ...USUAL_VIEW, ...view } : null });
  return `${url}update?query=${encodeURIComponent(json)}`;
}

/** One update, as the page would get it. */
export async function ask(url, query) {
  const response = await fetch(updateUrl(url, query));
  if (!response.ok) throw new Error(await response.text());
  return decodeUpdate(await response.arrayBuffer());
}

/** Starts the command. `said(pattern)` waits for a match in its diagnostics. */
export async function serve(args) {
  const cli = startCli(args);
  let text = '';
  cli.child.stderr.on('data', (more) => {
    text += more;
  });
  const said = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(text) && resolve(pattern.exec(text)[0]);
      cli.child.stderr.on('data', look);
      cli.done.then(() => reject(new Error(`The command ended with: ${text}`)));
      look();
    });
  return { ...cli, said, url: await said(/http:\S+\//) };
}

export const chromiumPath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  )
  .find((path) => existsSync(path));
