import { once } from 'node:events';
import { createRequire } from 'node:module';
import koffi from 'koffi';
import { describe, expect, test } from 'vitest';
import {
  convert,
  deinterleave,
  envelope,
  findEdges,
  fir,
  spectrum,
  stats,
  tone,
} from '../../lib/dsp/index.js';
import { jobs } from '../../lib/pool/index.js';
import { c, compile, makeGate, makeHeldPool, makePool, sharedInts } from './support.js';

describe('C functions', () => {
  test('come as a bigint or as an external', async () => {
    const pool = makePool();
    const external = createRequire(import.meta.url)(compile('tasks.node', '-DADDON'));
    expect(await pool.addTask(c('answer')).result).toBe(42);
    expect(await pool.addTask(jobs.native(external)).result).toBe(42);
  });

  test('what cannot be an address or a buffer is refused', () => {
    for (const value of [0n, -1n, 2n ** 64n]) expect(() => jobs.native(value)).toThrow(RangeError);
    for (const value of [1, null, () => {}, {}]) expect(() => jobs.native(value)).toThrow(/symbol/);
    expect(() => c('answer', new Int8Array(1), [1])).toThrow('buffers[1]');
    expect(() => c('answer', ...Array(65).fill(new Int8Array(1)))).toThrow('at most 64');
  });

  test("see their id, and each buffer's type and length", async () => {
    const out = new Int32Array(10);
    const buffers = [new Float64Array(3), Buffer.alloc(5), new BigInt64Array(0)];
    buffers.push(new DataView(new ArrayBuffer(9), 2), new SharedArrayBuffer(6));
    const task = makePool().addTask(c('describe', out, ...buffers));
    expect(await task.result).toBe(task.id);
    expect([...out]).toEqual([8, 3, 1, 5, 9, 0, 1, 7, 1, 6]);
  });

  test('can fail', async () => {
    const task = makePool().addTask(c('fail'));
    const error = { code: 'ERR_TASK_FAILED', message: 'no signal on channel 2' };
    await expect(task.result).rejects.toMatchObject(error);
    expect(task.state).toBe('complete');
  });

  test.each([sharedInts(1), new Int32Array(1)])('add tasks on their memory (%#)', async (cell) => {
    const pool = makePool({ threads: 2 });
    pool.addTask(c('countdown', cell.fill(20)));
    await pool.whenIdle();
    expect(cell[0]).toBe(0);
  });

  test('learn why a task was not added', async () => {
    const [ADDED, FULL, CLOSED, INVALID] = [0, 1, 2, 3];
    const pool = makePool({ threads: 1, capacity: 1 });
    const [first, second] = [makeGate(), makeGate()];
    expect(await pool.addTask(c('add_nothing')).result).toBe(INVALID);
    expect(await pool.addTask(c('add_for_tomorrow')).result).toBe(ADDED);
    expect([pool.pendingNames, pool.cancelPending()]).toEqual([['tomorrow'], 1]);

    const crowded = pool.addTask(c('add_for_tomorrow', first.cells));
    await first.reached();
    const late = pool.addTask(c('add_for_tomorrow', second.cells));
    first.open();
    expect(await crowded.result).toBe(FULL);
    await second.reached();
    void pool.close();
    second.open();
    expect(await late.result).toBe(CLOSED);
  });

  test('the failure of a task without a handle is a warning', async () => {
    const warned = once(process, 'warning');
    makePool().addTask(c('add_failing'));
    expect((await warned)[0].message).toMatch('no signal on channel 2');
  });

  test('stay loaded if their library is unloaded meanwhile', async () => {
    const { pool, gate } = await makeHeldPool();
    const library = koffi.load(compile('unloaded.so'));
    const task = pool.addTask(jobs.native(library.symbol('answer')));
    library.unload();
    gate.open();
    expect(await task.result).toBe(42);
  });
});

describe('kernels', () => {
  const samples = Float32Array.from({ length: 999 }, (_, i) => 100 * Math.sin(i / 7) + (i % 3));
  const direct = { stats, findEdges, fir, envelope, convert, deinterleave, spectrum, tone };

  test.each([
    ['stats', []],
    ['stats', [{ channels: 3 }]],
    ['tone', [{ channels: 3, channel: 1, frequency: 0.01 }]],
    ['findEdges', [{ channels: 3, channel: 1, level: 10, hysteresis: 5 }]],
    ['fir', [{ channels: 3, taps: [0.25, 0.5, 0.25], decimation: 2 }]],
    ['envelope', [{ buckets: 10 }]],
    ['convert', [Int16Array, { scale: 3 }]],
    ['deinterleave', [{ channels: 3, type: Float64Array }]],
    ['spectrum', [{ channels: 3, channel: 2, rate: 1000, window: 'hamming' }]],
    ['spectrum', [{ precision: 'single' }]],
  ])('jobs.%s gives and refuses what the function does', async (name, args) => {
    const pool = makePool();
    for (const input of [samples, samples.subarray(0, 0)]) {
      const job = jobs[name](input, ...args);
      const expected = direct[name](input, ...args);
      expect(await pool.addTask(job).result).toEqual(expected);
      expect(await pool.addTask(job).result).toEqual(expected);
    }
    expect(() => jobs[name]([1, 2, 3], ...args)).toThrow(/samples must be a typed array/);
  });
});
