import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { type Case, type Contender, timed } from '../harness/case.js';
import { inRepository } from '../harness/paths.js';

const STARTS = 8;

/** Runs a file with Node, or with the command in `args`. */
const starting = (file: string, source: string, ...args: string[]): Contender => ({
  prepare() {
    const path = inRepository(`build/bench/${file}`);
    writeFileSync(path, source);
    return () =>
      timed(STARTS * 1e6, () => {
        for (let i = 0; i < STARTS; i++)
          execFileSync(process.execPath, [...args, path], { stdio: 'pipe' });
      });
  },
});

const use = 'new SlidingBuffer(Float64Array, 4096).pushBack(1);';

export const startUpCases: Case[] = [
  {
    name: 'Start-up, to a SlidingBuffer of 4,096 doubles',
    unit: 'ms',
    contenders: {
      ringdaq: starting('import.mjs', `import { SlidingBuffer } from 'ringdaq'; ${use}`),
      'ringdaq, by require': starting(
        'require.cjs',
        `const { SlidingBuffer } = require('ringdaq'); ${use}`,
      ),
      'an empty module': starting('empty.mjs', ''),
      'an empty script': starting('empty.cjs', ''),
    },
    comparisons: [
      { peers: ['an empty module'], target: 1 / 1.5, chart: 'Start-up, import' },
      { peers: ['an empty script'] },
      { of: 'ringdaq, by require', peers: ['an empty script'], target: 1 / 1.5 },
    ],
  },
  {
    name: 'Start-up, to the end of a one-line sequence',
    unit: 'ms',
    contenders: {
      ringdaq: starting('one-line.lua', 'print(1)', inRepository('dist/cli/main.js'), 'run'),
      'an empty script': starting('empty.cjs', ''),
      'an empty worker thread': starting(
        'worker.cjs',
        "new (require('node:worker_threads').Worker)('', { eval: true });",
      ),
    },
    comparisons: [
      { peers: ['an empty script'], target: 0.3, chart: 'Start-up, ringdaq run' },
      { peers: ['an empty worker thread'] },
    ],
  },
];
