import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import { type Case, type Contender, timed } from '../harness/case.js';
import { cachedFile } from '../harness/files.js';
import { inRepository } from '../harness/paths.js';
import { PYTHON, pythonModule } from '../harness/peers.js';

const FILE_BYTES = 100e6;
const BLOCK_ROWS = 10_000;

type NumberForm = (value: number) => string;

/** A time and three channels, whose signs and digits no processor can predict. */
function* blocksOf(form: NumberForm, count: { rows: number }): Generator<string> {
  yield 'time (s),a,b,c\n';
  const cells = Array.from({ length: BLOCK_ROWS }, (_, row) =>
    [1, 2, 3].map((peak) => form(row === 0 ? peak : peak * Math.sin(row * row * peak))).join(),
  );
  for (let bytes = 0; bytes < FILE_BYTES; ) {
    const block = cells.map((text) => `${form(count.rows++ / 1e4)},${text}\n`).join('');
    bytes += block.length;
    yield block;
  }
}

/** Times a whole process. Its CPU time is given too, since ringdaq uses more than one thread. */
const measuring = (form: NumberForm, command: (path: string) => string[]): Contender => ({
  prepare() {
    const count = { rows: 0 };
    const args = [
      '-c',
      '"$@" && times',
      'sh',
      ...command(cachedFile('input.csv', blocksOf(form, count))),
    ];
    return async () => {
      let output = '';
      const { cost } = await timed(1e6, () => {
        output = execFileSync('sh', args, { encoding: 'utf8' });
      });
      const [figures, , childTimes] = output.split('\n');
      const { frames, max, loading } = JSON.parse(figures);
      assert.deepEqual([frames, max], [count.rows, [1, 2, 3]]);
      const cpu = [...childTimes.matchAll(/(\d+)m([\d.]+)s/g)].reduce(
        (sum, [, minutes, seconds]) => sum + 60_000 * Number(minutes) + 1000 * Number(seconds),
        0,
      );
      return { cost, also: { 'CPU ms': cpu, ...(loading && { 'ms in loadtxt': loading }) } };
    };
  },
});

const statsCase = (numbers: string, form: NumberForm): Case => ({
  name: `ringdaq stats on 100 MB of CSV, ${numbers}`,
  unit: 'ms',
  requires: [pythonModule('numpy', 'python3-numpy')],
  contenders: {
    ringdaq: measuring(form, (path) => [
      process.execPath,
      inRepository('dist/cli/main.js'),
      'stats',
      path,
      '--json',
    ]),
    'numpy.loadtxt': measuring(form, (path) => [
      PYTHON,
      inRepository('bench/python/loadtxt.py'),
      path,
    ]),
  },
  slow: true,
  comparisons: [{ peers: ['numpy.loadtxt'], target: 2, chart: `CSV, ${numbers}` }],
});

export const textFileCases = [
  statsCase('six decimals', (value) => value.toFixed(6)),
  statsCase('19 digits as from numpy.savetxt', (value) => value.toExponential(18)),
];
