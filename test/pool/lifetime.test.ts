import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ThreadPool } from '../../lib/pool/index.js';
import { portable } from '../support/platform.js';
import { start, startScript, startWorker } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { eventually, js, makePool, preamble, sharedInts } from './support.js';

const script = (body) => `import * as ringdaq from 'ringdaq'; ${preamble} ${body}`;
const run = (body, options) => startScript(script(body), options).done;
const clean = (stdout, code = 0) => ({ code, signal: null, stdout, stderr: '' });

describe('the process', () => {
  test('waits for pending tasks and their output, but not for an idle pool', async () => {
    const body = `
      globalThis.unused = new ThreadPool();
      const pool = new ThreadPool({ threads: 1 });
      pool.addTask(c('countdown', gate.fill(30)));
      const chain = "pool.addTask(job('run', 'for (const n of [1, 2, 3]) console.log(n)'), { delay: 50 })";
      pool.addTask(js('run', chain), { delay: 50 });
      pool.addTask(c('answer'), { delay: 1e9 }).cancel();
      pool.addTask(c('fail'));
      process.on('exit', () => console.log(gate[0]));`;
    expect(await run(body, { flags: ['--expose-gc'] })).toEqual(clean('1\n2\n3\n0\n'));
  });

  const stuck = `
    const pool = new ThreadPool({ threads: 4 });
    pool.addTask(c('hold', gate), { name: 'C' });
    pool.addTask(js('run', 'Atomics.add(args[0], 0, 1); for (;;);', gate), { name: 'loop' });
    pool.addTask(js('run', 'Atomics.add(args[0], 0, 1); await new Promise(() => {})', gate));
    reached(gate, 3);`;

  test('can exit with tasks running and stuck', async () => {
    const body = `${stuck}
      const samples = new Float64Array(new SharedArrayBuffer(1 << 22));
      for (let i = 0; i < 100; i++) pool.addTask(jobs.stats(samples));
      process.exit(5);`;
    expect(await run(body)).toEqual(clean('', 5));
  });

  test('ends by itself once close has given up', async () => {
    const body = `${stuck}
      for (let i = 0; i < 20; i++) await pool.close({ timeout: 0 }).catch(() => {});
      await pool.close({ timeout: 10 }).catch((error) => console.log(error.message));
      process.on('exit', () => console.log('last words'));
      process.exitCode = 6;`;
    const output = expect.stringMatching(/"C", "loop", an unnamed task.*\nlast words\n$/);
    expect(await run(body)).toEqual(clean(output, 6));
  });

  test('survives a task that runs out of memory', async () => {
    const body = `
      const pool = new ThreadPool({ threads: 1 });
      const hog = pool.addTask(js('run', 'for (const all = []; ; ) all.push(Array(1e4).fill(0))'));
      const next = pool.addTask(js('echo', 'next'));
      console.log(await hog.result.catch((error) => error.code), await next.result);`;
    const flags = ['--max-old-space-size=32', '--no-warnings'];
    expect(await run(body, { flags })).toEqual(clean('ERR_WORKER_EXIT next\n'));
  });

  test('a worker that cannot start fails its task', async () => {
    const preload = join(tempFolder(), 'preload.cjs');
    writeFileSync(preload, "if (!require('worker_threads').isMainThread) throw Error('no way')");
    const body = `
      const pool = new ThreadPool({ threads: 1 });
      for (const { result } of [js('echo'), js('echo'), c('answer')].map((job) => pool.addTask(job))) {
        result.then(console.log, (error) => console.log(error.code, /no way/.test(error.message)));
      }
      await pool.whenIdle();
      // A blocked owner hears of no failure, and has to go by the clock.
      let clock = performance.now();
      performance.now = () => (clock += 10_000);
      try { pool.addTask(js('echo')).resultSync(); } catch (error) { console.log(error.code); }`;
    const output = 'ERR_THREAD_START true\nERR_THREAD_START true\n42\nERR_THREAD_START\n';
    expect(await run(body, { flags: ['--require', preload] })).toEqual(clean(output));
  });

  test.runIf(process.platform === 'linux')('a thread that cannot start is an error', async () => {
    const body = `
      import { readdirSync } from 'node:fs';
      const before = readdirSync('/proc/self/task').length;
      try { new ThreadPool({ threads: 10000 }); } catch (error) { console.log(error.code); }
      while (readdirSync('/proc/self/task').length > before);
      console.log(await new ThreadPool({ threads: 1 }).addTask(c('answer')).result);`;
    // The stacks of a few hundred threads use up this address space.
    const limited = 'ulimit -s 65536 && ulimit -v 33554432 && exec "$@"';
    const node = [process.execPath, '--input-type=module', '-e', script(body)];
    const { done } = start('sh', ['-c', limited, 'sh', ...node]);
    expect(await done).toEqual(clean('ERR_THREAD_START\n42\n'));
  });
});

describe('a worker that owns a pool', () => {
  test('can be terminated in full flow', async () => {
    const body = `${preamble}
      const pool = new ThreadPool({ threads: 3 });
      const shared = new Int32Array(new SharedArrayBuffer(1 << 16));
      const mixed = [jobs.stats(shared), c('ticket', shared), c('ticket', new Int32Array(1)), js('ticket', shared)];
      pool.addTask(c('until_shutdown', gate));
      for (let i = 0; ; i++) {
        const task = workerData ? pool.submitSync(mixed[i % 4]) : await pool.submit(mixed[i % 4]);
        if (i === 1000) parentPort.postMessage(task.id);
      }`;
    for (const blocking of [false, true]) {
      const worker = startWorker(body, blocking);
      await once(worker, 'message');
      expect(await worker.terminate()).toBe(1);
    }
  });

  test('is not held up by a stuck task that uses none of its memory', async () => {
    const body = `${preamble}
      const buffer = new ringdaq.SlidingBuffer(Int32Array, 2);
      buffer.pushMany([0, 0]);
      new ThreadPool({ threads: 1 }).addTask(c('hold', buffer.window()));
      reached(buffer.window());
      parentPort.postMessage('running');`;
    const source = JSON.stringify(`import('ringdaq').then((ringdaq) => {
      const { parentPort } = process.getBuiltinModule('worker_threads'); ${body} })`);
    const { done } = startScript(`
      import { Worker } from 'node:worker_threads';
      const worker = new Worker(${source}, { eval: true });
      worker.on('message', async () => {
        console.log(await worker.terminate());
        setTimeout(() => {}, 20); // the task goes on reading its memory meanwhile
      });`);
    expect(await done).toEqual(clean('1\n'));
  });
});

describe.skipIf(portable)('threads', () => {
  const read = (id, file) => {
    try {
      return readFileSync(`/proc/self/task/${id}/${file}`, 'utf8');
    } catch {
      return ''; // it has just ended
    }
  };
  const poolThreads = () =>
    readdirSync('/proc/self/task').filter((id) => read(id, 'comm') === 'ringdaq-pool\n');
  const blocked = (status) => BigInt(`0x${/SigBlk:\s*(\w+)/.exec(status)[1]}`);

  test('start at once, block the signals, and end with close', async () => {
    const { signals } = (await import('node:os')).constants;
    const mask = ['ALRM', 'INT', 'PIPE', 'TERM', 'URG', 'USR1', 'USR2']
      .map((name) => 1n << BigInt(signals[`SIG${name}`] - 1))
      .reduce((all, bit) => all | bit);
    const own = blocked(read(process.pid, 'status'));

    const pool = makePool({ threads: 50 });
    const statuses = poolThreads().map((id) => read(id, 'status'));
    const source =
      "return process.getBuiltinModule('fs').readFileSync('/proc/thread-self/status', 'utf8')";
    statuses.push(await pool.addTask(js('run', source)).result);
    expect(statuses.map((status) => blocked(status) & mask)).toEqual(Array(51).fill(mask));
    expect(blocked(read(process.pid, 'status'))).toBe(own);
    await pool.close();
    await eventually(() => poolThreads().length === 0);
  });

  test('end when their pool is collected, but not before its tasks have run', async () => {
    const counter = sharedInts(1);
    const task = (() =>
      new ThreadPool({ threads: 3 }).addTask(js('ticket', counter), { delay: 100 }))();
    expect(poolThreads()).toHaveLength(3);
    await eventually(() => {
      globalThis.gc();
      return poolThreads().length === 0;
    });
    expect([await task.result, counter[0]]).toEqual([0, 1]);
  });

  test('spin for as long as RINGDAQ_SPIN_US says', async () => {
    const body = `
      import { readdirSync, readFileSync } from 'node:fs';
      const pool = new ThreadPool({ threads: 1 });
      const stat = (id) => readFileSync('/proc/self/task/' + id + '/stat', 'utf8');
      const id = readdirSync('/proc/self/task').find((id) => stat(id).includes('(ringdaq-pool)'));
      const spins = Array.from({ length: 5 }, () => {
        const start = performance.now();
        pool.addTask(c('answer')).resultSync();
        while (!stat(id).includes(') S '));
        return performance.now() - start;
      });
      console.log(Math.min(...spins) >= 10);`;
    const env = { ...process.env, RINGDAQ_SPIN_US: '10000' };
    expect(await run(body, { env })).toEqual(clean('true\n'));
  });

  test("libuv's pool is not needed", async () => {
    const fifo = join(tempFolder(), 'fifo');
    await start('mkfifo', [fifo]).done;
    const body = `
      const fs = process.getBuiltinModule('fs');
      fs.open(${JSON.stringify(fifo)}, 'r', () => {}); // takes the only thread, until a writer comes
      console.log(await new ThreadPool().addTask(c('answer')).result);
      fs.openSync(${JSON.stringify(fifo)}, 'w');`;
    const env = { ...process.env, UV_THREADPOOL_SIZE: '1' };
    expect(await run(body, { env })).toEqual(clean('42\n'));
  });
});
