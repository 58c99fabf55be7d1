import { FirFilter, jobs, Ring, SlidingBuffer, type Stats, ThreadPool } from 'ringdaq';

/** Compiles only if the value has exactly that type, so `any` does not pass. */
type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const is =
  <Expected,>() =>
  <Actual,>(_value: Actual, ..._same: Same<Actual, Expected> extends true ? [] : [never]) => {};

const buffer = new SlidingBuffer(Float32Array, 8);
is<Float32Array>()(buffer.window());
is<number | undefined>()(buffer.at(-1));
is<bigint | undefined>()(new SlidingBuffer(BigInt64Array, 8).popBack());
is<string | undefined>()(new SlidingBuffer<string[]>(Array, 8).front());
// @ts-expect-error A Float32Array holds numbers.
buffer.pushBack('1');

const ring = Ring.create(Int16Array, { capacity: 8 });
is<Int16Array>()(Ring.open(ring.handle).reader().peek());
for await (const view of ring.reader().windows({ size: 4 })) is<Int16Array>()(view);
// @ts-expect-error The ring holds Int16Array.
ring.writer().write(new Float32Array(1));

const filter = new FirFilter({ taps: Float32Array.of(1, 1) });
const blocks = [new Int16Array(4)];
is<Float32Array[]>()(blocks.map(filter.push, filter));
is<Float32Array[]>()(blocks.map(filter.push.bind(filter)));
is<Float32Array>()(filter.push(blocks[0], filter.push(blocks[0])));

await using pool = new ThreadPool();
is<Stats>()(await pool.addTask(jobs.stats(buffer.window())).result);
is<Stats[]>()(await pool.addTask(jobs.stats(buffer.window(), { channels: 2 })).result);
