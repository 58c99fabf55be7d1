import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { acquire } from '../../lib/acquire/acquire.js';

/** Evaluates Python with `np` and `paths`, and gives the value back through JSON. */
export function numpy(expression, ...paths) {
  const script = `import json, sys, numpy as np, tarfile\npaths = sys.argv[1:]\nprint(json.dumps(${expression}))`;
  return JSON.parse(run('/usr/bin/python3', ['-c', script, ...paths]));
}

/**
 * Python for a function that reads a SigMF pair or archive by its metadata alone. It gives that, and
 * the frames with I and Q as columns of their own.
 */
export const SIGMF_READER = `lambda path: (
  read := (lambda end: open(path[:-4] + end, 'rb').read()) if path.endswith('-data') else
    (lambda end: (tar := tarfile.open(path)).extractfile(
      next(member for member in tar if member.name.endswith('.sigmf-' + end))).read()),
  meta := json.loads(read('meta')),
  name := meta['global']['core:datatype'],
  dtype := np.dtype('<>'[name.endswith('_be')] + name[1] + str(int(name[2:].split('_')[0]) // 8)),
  width := meta['global']['core:num_channels'] * (1 + (name[0] == 'c')),
  count := len(data := read('data')) // (dtype.itemsize * width) * width,
  (meta, np.frombuffer(data, dtype, count).reshape(-1, width)))[-1]`;

export const soxInfo = (path, flag) => Number(run('sox', ['--i', flag, path]));

/** The samples as sox reads them: scaled to 32 bits. */
export function soxSamples(path, ...effects) {
  const bytes = run('sox', ['-V1', '-D', path, '-t', 's32', '-', ...effects]);
  return [...new Int32Array(new Uint8Array(bytes).buffer)];
}

const env = { ...process.env, OPENBLAS_NUM_THREADS: '1' };
const run = (program, args) => execFileSync(program, args, { env, maxBuffer: 1 << 28 });

export const sidecarOf = (path) => JSON.parse(readFileSync(`${path}.json`, 'utf8'));

/** A file as our own readers see it. */
export async function readBack(path, options = {}) {
  using daq = await acquire(path, options);
  const samples = [];
  for await (const view of daq.ring.reader().windows({ size: 4096, partial: true })) {
    for (const sample of view) samples.push(sample);
  }
  const { rate, channelNames, warnings } = daq;
  return { samples, rate, channelNames, warnings };
}
