import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { acquire } from 'ringdaq';
import { type Case, type Contender, timed } from '../harness/case.js';
import { cachedFile } from '../harness/files.js';
import { inRepository } from '../harness/paths.js';
import { pythonModule, pythonRound } from '../harness/peers.js';

const rawFile = (block: NodeJS.TypedArray, copies: number) =>
  cachedFile('input.raw', Array(copies).fill(block));

const COMPLEX_FRAMES = 2 ** 25;
const complexFile = () => rawFile(new Float32Array(2 ** 21).fill(3), COMPLEX_FRAMES / 2 ** 20);

const gnuRadio = (graph: string): Contender => ({
  prepare() {
    const input = complexFile();
    return pythonRound('decimate', graph, input, `${input}.out.raw`);
  },
});
const flowGraphs = {
  'GNU Radio, FIR': gnuRadio('fir'),
  'GNU Radio, two stages': gnuRadio('stages'),
  'GNU Radio, FFT filter': gnuRadio('fft'),
  'GNU Radio, two FFT filters': gnuRadio('stages-fft'),
};

const decimating = (capacity?: number): Contender => ({
  prepare() {
    const input = complexFile();
    const output = `${input}.out.raw`;
    return async () => {
      const sample = await timed(COMPLEX_FRAMES, async () => {
        const options = { format: 'f32', channels: 2, complex: true, decimate: 8, capacity };
        const daq = await acquire(input, options);
        await daq.record(output);
        daq.close();
      });
      const bytes = readFileSync(output);
      assert.equal(bytes.length, COMPLEX_FRAMES);
      assert(Math.abs(bytes.readFloatLE(bytes.length - 4) - 3) < 1e-3);
      for (const path of [output, `${output}.json`]) rmSync(path);
      return sample;
    };
  },
});

const decimationCase: Case = {
  name: 'A cf32 file, decimated by 8, to a file',
  unit: 'ns per input frame',
  requires: [pythonModule('gnuradio.filter', 'gnuradio'), pythonModule('scipy', 'python3-scipy')],
  contenders: {
    ringdaq: decimating(),
    'ringdaq, with a ring of 1 MiB': decimating(2 ** 17),
    ...flowGraphs,
  },
  slow: true,
  comparisons: [
    { peers: Object.keys(flowGraphs), target: 1.5, chart: 'Decimating a file' },
    { of: 'ringdaq, with a ring of 1 MiB', peers: Object.keys(flowGraphs) },
  ],
};

const PAIR_FRAMES = 500_000_000;

/** Times a whole process. */
const reading = (command: (path: string) => string[], check = (_: string) => {}): Contender => ({
  prepare() {
    const ramps = new Int16Array(2_000_000).map((_, i) => (i % 2000) - 1000);
    const [program, ...args] = command(rawFile(ramps, PAIR_FRAMES / 1_000_000));
    return () => timed(1e6, () => check(execFileSync(program, args, { encoding: 'utf8' })));
  },
});

const stats = [process.execPath, inRepository('dist/cli/main.js'), 'stats'];

const statsCase: Case = {
  name: 'ringdaq stats on a raw file of 2 GB, two channels of s16',
  unit: 'ms',
  contenders: {
    ringdaq: reading(
      (path) => [...stats, path, '--format', 's16le', '--channels', '2', '--json'],
      (output) => {
        const { frames, min, max } = JSON.parse(output);
        assert.deepEqual([frames, min, max], [PAIR_FRAMES, [-1000, -999], [998, 999]]);
      },
    ),
    dd: reading((path) => ['dd', `if=${path}`, 'of=/dev/null', 'bs=1M', 'status=none']),
  },
  comparisons: [{ peers: ['dd'], target: 0.5, chart: 'Stats on a raw file' }],
};

export const rawFileCases = [decimationCase, statsCase];
