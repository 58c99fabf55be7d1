import assert from 'node:assert';
import { type Job, jobs, ThreadPool } from 'ringdaq';
import { type Case, type Contender, LEVEL, timed } from '../harness/case.js';
import { compile } from '../harness/paths.js';

const THREADS = 2;
const filename = new URL('empty-task.js', import.meta.url).href;

/** Adds `size` tasks, awaits them all, and does so again. */
function inBatches(
  batches: number,
  size: number,
  open: () => Promise<() => Promise<unknown>>,
): Contender {
  return {
    async prepare() {
      const run = await open();
      return () =>
        timed(batches * size, async () => {
          for (let batch = 0; batch < batches; batch++) {
            const results: Promise<unknown>[] = [];
            while (results.length < size) results.push(run());
            assert((await Promise.all(results)).every((result) => result === 7));
          }
        });
    },
  };
}

async function nativeJob(): Promise<() => Job<number>> {
  const { default: koffi } = await import('koffi');
  const empty = koffi.load(compile('empty', '-shared', '-fPIC')).symbol('empty');
  return () => jobs.native(empty);
}

const ours = (batches: number, size: number, makeJob: () => Promise<() => Job<unknown>>) =>
  inBatches(batches, size, async () => {
    const [pool, job] = [new ThreadPool({ threads: THREADS, capacity: size }), await makeJob()];
    return () => pool.addTask(job()).result;
  });

const peerOptions = { filename, minThreads: THREADS, maxThreads: THREADS };

/** Every task is queued before the first may start. */
const queued = (count: number): Contender => ({
  async prepare() {
    const [pool, job] = [new ThreadPool({ threads: THREADS, capacity: count }), await nativeJob()];
    return () =>
      timed(count, async () => {
        const tasks = Array.from({ length: count }, (_, i) =>
          pool.addTask(job(), { delay: 60_000 + (i % 997) }),
        );
        assert(tasks.every((task) => task.cancel()));
      });
  },
});

export const poolCases: Case[] = [
  {
    name: 'ThreadPool, empty tasks in batches of 200',
    unit: 'ns per task',
    contenders: {
      'ringdaq, C tasks': ours(500, 200, nativeJob),
      'ringdaq, JavaScript tasks': ours(150, 200, async () => () => jobs.module(filename)),
      piscina: inBatches(40, 200, async () => {
        const pool = new (await import('piscina')).Piscina(peerOptions);
        return () => pool.run(undefined);
      }),
      tinypool: inBatches(40, 200, async () => {
        const pool = new (await import('tinypool')).Tinypool(peerOptions);
        return () => pool.run(undefined);
      }),
    },
    comparisons: [
      {
        of: 'ringdaq, JavaScript tasks',
        peers: ['piscina', 'tinypool'],
        target: 2,
        chart: 'Empty JavaScript tasks',
      },
    ],
  },
  {
    name: 'ThreadPool, queueing and cancelling',
    unit: 'ns per task',
    contenders: { '100,000 tasks': queued(100_000), '1,000,000 tasks': queued(1_000_000) },
    slow: true,
    comparisons: [{ of: '1,000,000 tasks', peers: ['100,000 tasks'], target: LEVEL }],
  },
];
