import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { acquire, Executor, Ring, Sequence, sleepSync, Trigger } from '../../lib/index.js';
import { withCode } from '../support/matchers.js';
import { startScript, startWorker } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { counting, fileWith, opened, readAll, take } from './reading.js';

const PULSES = 'sim:pulses?rate=1000.5&frequency=10.005&frames=350';
const largeCsv = () =>
  fileWith(
    'a.csv',
    `n,a\n${counting(100_000)
      .map((i) => `${i},${i % 10}\n`)
      .join('')}`,
  );

const sequenceOf = (script) =>
  new Sequence({ steps: [{ type: 'action', script, variables: ['n'] }] });
const executor = new Executor();
afterAll(() => executor.close());

test('captures find the edges of a source', async () => {
  const triggers = [];
  for await (const { trigger } of (await opened(PULSES)).captures({ level: 0.5 })) {
    triggers.push(trigger);
  }
  expect(triggers).toEqual([90, 190, 290]);
});

test.for(['wav', 'npy', 'csv', 'raw'])('a recording to %s is read back as it was', async (kind) => {
  const path = join(tempFolder(), `run.${kind}`);
  const { samples, rate, channelNames } = await readAll(PULSES, { channels: 2 });
  expect(await (await opened(PULSES, { channels: 2 })).record(path)).toMatchObject({ frames: 350 });
  expect(await readAll(path)).toMatchObject({ samples, rate, channelNames, warnings: [] });
});

test.for([
  ['small', () => fileWith('a.csv', 'a\n0\n9\n0\n9\n'), 2],
  ['large', largeCsv, 10_000],
])('a %s CSV file flows while this thread blocks, even once removed', async ([, file, edges]) => {
  const { done } = startScript(`
    import { rmSync } from 'node:fs';
    import { acquire, Sequence } from 'ringdaq';
    const path = ${JSON.stringify(file())};
    const daq = await acquire(path, { capacity: 1000 });
    rmSync(path);
    const script = 'n = 0 while daq.capture{ level = 5 } do n = n + 1 end';
    const sequence = new Sequence({ steps: [{ type: 'action', script, variables: ['n'] }] });
    const recording = daq.record(path + '.npy');
    const { status, variables } = await sequence.execute({ setupModule: daq.luaModule() });
    console.log(status, variables.n, (await recording).start);`);
  expect(await done).toMatchObject({ code: 0, stdout: `finished ${edges} 0\n`, stderr: '' });
});

test('closing a large CSV file early lets go of it', async () => {
  const path = largeCsv();
  const count = () => readdirSync('/dev/fd').length;
  await readAll('sim:?frames=1');
  const before = count();
  for (let turn = 0; turn < 3; turn++) (await acquire(path, { capacity: 16 })).close();
  await vi.waitUntil(() => count() <= before, 10_000);
});

test('a call that would starve its own source is refused', async () => {
  const daq = await opened([Float32Array.of(1)]);
  const path = join(tempFolder(), 'a.npy');
  expect(() => daq.recordSync(path)).toThrow(/block the event loop.*use record\(\)/);
  expect(() => daq.capturesSync({ level: 0 })).toThrow(/use captures\(\)/);
  expect((await opened(PULSES)).recordSync(path).frames).toBe(350);
});

test('after close() the figures stay, and the ring is closed', async () => {
  const daq = await acquire(PULSES);
  const setupModule = daq.luaModule();
  daq.close();
  daq.close();
  daq.stop();
  expect(daq).toMatchObject({ channels: 1, rate: 1000.5, lost: 0, losses: [], warnings: [] });
  expect(() => daq.captures({ level: 0 })).toThrow(/closed/);
  const { error } = await executor.run(sequenceOf(''), { setupModule });
  expect(error.message).toContain(`The acquisition of ${PULSES} is closed`);
});

test('a Sync wait or a sequence that would starve its own source is an error', async () => {
  const stream = new PassThrough();
  const daq = await opened(stream, { format: 'u8' });
  const reader = daq.ring.reader();
  expect(() => reader.waitSync(1)).toThrow(withCode('ERR_UNSUPPORTED', 'block the event loop'));
  expect(() => reader.windowsSync({ size: 1 }).next()).toThrow(withCode('ERR_UNSUPPORTED'));
  expect(reader.waitSync(1, { timeout: 1 })).toBe(false);

  const context = { setupModule: daq.luaModule() };
  const { error } = await sequenceOf('daq.read(1)').execute(context);
  expect(error.message).toMatch(/block the event loop.*Executor/);
  stream.end(Buffer.of(1));
  expect((await executor.run(sequenceOf('assert(daq.read(1))'), context)).error).toBe(null);
  expect(reader.waitSync(1)).toBe(true);
});

test.for([
  ['stream', () => new PassThrough(), { format: 'u8' }],
  ['large CSV file', largeCsv, { capacity: 16 }],
])('stopping a %s ends it without a failure', async ([, source, options]) => {
  for (let turn = 0; turn < 3; turn++) {
    const daq = await opened(source(), options);
    const reader = daq.ring.reader();
    await reader.wait(1, { timeout: 2 });
    daq.stop();
    expect((await take(reader)).error).toBeUndefined();
  }
});

test('a source that cannot wait is not held back for a consumer that may yet start', async () => {
  const daq = await opened('sim:count?rate=100k', { capacity: 30_000 });
  const path = join(tempFolder(), 'a.raw');
  const recording = daq.record(path, { frames: 40_000 });
  // No await, and no wait that ringdaq knows of.
  while (daq.ring.position < 40_000);
  expect((await recording).frames).toBe(40_000);
});

test.for([
  ['an option', { format: 'nonsense' }],
  ['a description', { format: 'u8', scale: 0 }],
  ['a missing rate', { format: 'u8', realtime: true }],
])('a stream that is refused for %s is left as it was', async ([, options]) => {
  const stream = new PassThrough();
  const listeners = () => stream.eventNames().map((name) => [name, stream.listenerCount(name)]);
  const before = listeners();
  await expect(acquire(stream, options)).rejects.toThrow(/must be/);
  expect(listeners()).toEqual(before);
  const data = once(stream, 'data');
  stream.end('still mine');
  expect(String(await data)).toBe('still mine');
});

describe('from a source at full speed', () => {
  const FRAMES = 20_000;
  const fast = () => opened(`sim:count?frames=${FRAMES}`, { capacity: 256 });
  const readsAll = () =>
    sequenceOf('n = 0 for w in function() return daq.read(100) end do n = n + #w end');
  const consumers = {
    record: async (daq) => (await daq.record(join(tempFolder(), 'a.npy'))).frames,
    run: async (daq) =>
      (await executor.run(readsAll(), { setupModule: daq.luaModule() })).variables.n,
    reader: async (daq) => (await take(daq.ring.reader())).samples.length,
  };

  test.for([
    ['record', 'record'],
    ['record', 'reader'],
    ['record', 'run'],
    ['run', 'record'],
    ['reader', 'run'],
  ])('%s and %s, started together, both get every frame', async (names) => {
    const daq = await fast();
    const counts = names.map((name) => {
      const count = consumers[name](daq);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5); // time to run ahead
      return count;
    });
    expect(await Promise.all(counts)).toEqual([FRAMES, FRAMES]);
    expect(daq.warnings).toEqual([]);
  });

  test.for([
    ['record', 'record'],
    ['run', 'record'],
  ])(
    '%s and %s begin at the same frame, however long their caller works in between',
    async (names) => {
      const daq = await fast();
      const first = consumers[names[0]](daq);
      sleepSync(250);
      expect(await Promise.all([first, consumers[names[1]](daq)])).toEqual([FRAMES, FRAMES]);
    },
  );

  test('a caller that polls a reader does not wait for itself', async () => {
    const daq = await fast();
    const recording = consumers.record(daq);
    using reader = daq.ring.reader();
    while (!reader.ended) reader.consume(reader.available);
    expect([reader.position, await recording]).toEqual([FRAMES, FRAMES]);
  });

  test('nor does one that polls the position, or a trigger with a timeout', async () => {
    using never = new Trigger();
    const first = await fast();
    const recordings = [consumers.record(first)];
    while (first.ring.position < FRAMES);

    const second = await fast();
    recordings.push(consumers.record(second));
    const reader = second.ring.reader({ mode: 'lossy' });
    while (reader.position < FRAMES - 256) never.waitSync({ timeout: 1 });
    expect(await Promise.all(recordings)).toEqual([FRAMES, FRAMES]);
  });

  test('nor does a writer that polls for the space of a block', async () => {
    using ring = Ring.create(Int32Array, { capacity: 256 });
    const writer = ring.writer();
    const recording = consumers.record(await opened(ring));
    while (writer.position < 1000) if (writer.space >= 100) writer.write(new Int32Array(100));
    writer.end();
    expect(await recording).toBe(1000);
  });

  test('one look at a reader does not part consumers that are started together', async () => {
    using idle = Ring.create(Int32Array, { capacity: 1 });
    const daq = await fast();
    const first = consumers.record(daq);
    expect(idle.reader().available).toBe(0);
    sleepSync(20);
    expect(await Promise.all([first, consumers.record(daq)])).toEqual([FRAMES, FRAMES]);
  });

  test('a caller that blocks for a trigger lets the source run', async () => {
    const daq = await fast();
    using done = new Trigger();
    const body = `
      const reader = ringdaq.Ring.open(workerData.ring).reader({ mode: 'lossy' });
      for (const _ of reader.windowsSync({ size: 1 }));
      ringdaq.Trigger.open(workerData.done).trigger();`;
    const recording = consumers.record(daq);
    startWorker(body, { ring: daq.ring.handle, done: done.handle });
    done.waitSync();
    expect(await recording).toBe(FRAMES);
  });

  test('a recording and a run go on while their caller blocks', async () => {
    const daq = await fast();
    const others = [consumers.record(daq), consumers.run(daq)];
    expect(daq.recordSync(join(tempFolder(), 'a.npy')).frames).toBe(FRAMES);
    expect(await Promise.all(others)).toEqual([FRAMES, FRAMES]);
  });

  test('a run that never comes to read does not hold it back', async () => {
    const daq = await fast();
    const broken = new Sequence({ steps: [{ type: 'end' }] });
    const run = executor.run(broken, { setupModule: daq.luaModule() });
    expect(await consumers.record(daq)).toBe(FRAMES);
    expect((await run).status).toBe('bad-structure');
  });

  test('a recording that comes too late to go on from the last one says so', async () => {
    const daq = await fast();
    await daq.record(join(tempFolder(), 'a.npy'), { frames: 10 });
    await consumers.reader(daq);
    const { start } = await daq.record(join(tempFolder(), 'b.npy'));
    expect(daq.warnings).toEqual([
      `${start - 10} frames went by before the recording began to read`,
    ]);
  });
});
