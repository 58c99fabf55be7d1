import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { portable } from '../support/platform.js';
import { startScript, workerSource } from '../support/processes.js';

// Node 20 has ArrayBuffer#transfer behind a flag.
const flags = [
  '--expose-gc',
  // Each 256 KiB of the young generation is a mapping, so its growth would look like a leak.
  '--max-semi-space-size=1',
  ...(ArrayBuffer.prototype.transfer ? [] : ['--harmony-rab-gsab-transfer']),
];

/** Runs `body` in a process of its own, since what it guards against is a crash. */
async function run(body) {
  const script = `
    import { readdirSync, readFileSync } from 'node:fs';
    import { Ring, SlidingBuffer, Trigger } from 'ringdaq';
    async function collect() {
      for (let i = 0; i < 4; i++) { gc(); await new Promise((resolve) => setTimeout(resolve, 1)); }
    }
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const { code, signal, stdout, stderr } = await startScript(script, { flags }).done;
  expect({ code, signal, stderr }).toEqual({ code: 0, signal: null, stderr: '' });
  return JSON.parse(stdout);
}

/** Each makes an `owner` and a `view` of 4 MB of ones on it. */
const owners = {
  'a ring': `let owner = ringdaq.Ring.create(Uint8Array, { capacity: 1 << 22 });
    let view = owner.writer().reserve(1 << 22).fill(1);`,
  'a fallback buffer': `let owner = new ringdaq.SlidingBuffer(Uint8Array, 1 << 22, { backend: 'fallback' });
    owner.pushMany(new Uint8Array(1 << 22).fill(1));
    let view = owner.window();`,
};

describe.each(Object.entries(owners))('a view on %s', (_, create) => {
  const prelude = `const ringdaq = { Ring, SlidingBuffer }; ${create}`;

  test('outlives its collected owner', async () => {
    expect(
      await run(`${prelude} owner = null; await collect(); return [view[0], view.at(-1)];`),
    ).toEqual([1, 1]);
  });

  test('is empty after close, and harmless to a call that is still using it', async () => {
    const body = `${prelude}
      const { gzip } = await import('node:zlib');
      const zipped = new Promise((resolve) => gzip(view, { chunkSize: 1 << 23 }, resolve));
      owner.close();
      await collect();
      return [view.length, await zipped];`;
    expect(await run(body)).toEqual([0, null]);
  });

  test('keeps its contents after transfer(), while the owner refuses to go on', async () => {
    const body = `${prelude}
      const moved = new Uint8Array(view.buffer.transfer());
      let code;
      try { owner.reader ? owner.reader().peek() : owner.pushBack(1); } catch (error) { code = error.code; }
      owner.close();
      owner = view = null;
      await collect();
      return [code, moved[0], moved.fill(2).at(-1)];`;
    expect(await run(body)).toEqual(['ERR_CLOSED', 1, 2]);
  });

  // Whether the first ArrayBuffer was collected by then decides which finalizer comes last.
  test.each([false, true])(
    'is harmless when transferred out of a thread that has ended (collected: %s)',
    async (collected) => {
      const worker = workerSource(
        `${create} const moved = view.buffer.transfer(); parentPort.postMessage(moved, [moved]);
      owner = view = ${collected} ? null : view; gc(); await new Promise(setImmediate);`,
      );
      const body = `
      const { Worker } = await import('node:worker_threads');
      const { once } = await import('node:events');
      const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [] });
      const [[moved]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
      await collect();
      return new Uint8Array(moved).fill(2).at(-1);`;
      expect(await run(body)).toBe(2);
    },
  );
});

describe.runIf(process.platform === 'linux')('resources', () => {
  test('100,000 rounds of create and close leave no descriptor, mapping or memory', async () => {
    const growth = await run(`
      const usage = () => ({
        descriptors: readdirSync('/proc/self/fd').length,
        mappings: readFileSync('/proc/self/maps', 'latin1').split('\\n').length,
        megabytes: process.memoryUsage.rss() / 1e6,
      });
      const kinds = [
        () => { const ring = Ring.create(Float32Array, { capacity: 1024 }); ring.writer().write([1]); ring.reader().peek(); return ring; },
        () => { const buffer = new SlidingBuffer(Float64Array, 2048); buffer.pushBack(1); buffer.window(); return buffer; },
        () => { const trigger = new Trigger(); trigger.handle; trigger.wait(); return trigger; },
      ];
      const named = () => Ring.create(Uint8Array, { capacity: 1, name: 'leak-' + process.pid });
      async function rounds(count) {
        for (let i = 0; i < count; i++) {
          kinds[i % 3]().close();
          if (i % 100 === 0 && ${!portable}) named().close();
          if (i % 1000 === 0) { gc(); await new Promise(setImmediate); }
        }
        await collect();
        return usage();
      }
      const [before, after] = [await rounds(10_000), await rounds(100_000)];
      return Object.fromEntries(Object.keys(after).map((key) => [key, after[key] - before[key]]));`);
    // The engine's own heap moves by a few mappings and megabytes; a page leaked per round is 400.
    expect(growth.descriptors).toBe(0);
    expect(growth.mappings).toBeLessThan(100);
    expect(growth.megabytes).toBeLessThan(20);
  });

  const mapLimit = () => Number(readFileSync('/proc/sys/vm/max_map_count', 'latin1'));

  test.skipIf(portable)(
    'mirrors stop short of the mapping limit, and auto falls back',
    async ({ skip }) => {
      skip(mapLimit() > 100_000, 'this system allows too many mappings to use up');
      const result = await run(`
      const all = [];
      try { for (;;) all.push(new SlidingBuffer(Uint8Array, 1, { backend: 'mirror' })); } catch ({ code }) {
        const backend = () => new SlidingBuffer(Float64Array, 4096).backend;
        return [code, all.length, backend(), all.pop().close() ?? backend()];
      }`);
      expect(result).toEqual([
        'ERR_MAPPING_FAILED',
        Math.floor(mapLimit() / 4),
        'fallback',
        'mirror',
      ]);
    },
  );
});
