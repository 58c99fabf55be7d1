import fc from 'fast-check';
import { expect, test } from 'vitest';
import { captures, capturesSync } from '../../lib/captures/index.js';
import { RingdaqError } from '../../lib/support/errors.js';
import { withCode } from '../support/matchers.js';
import { collect, expectedCaptures, testStream } from './support.js';

const PULSES = [0, 9, 0, 0, 9, 9, 0, 9];
const triggersOf = (all) => [...all].map(({ trigger }) => trigger);

test('captures follow their definition, whatever the blocks and however small the ring', async () => {
  const upTo = (max, min = 0) => fc.integer({ min, max });
  const cases = fc.record({
    type: fc.constantFrom(Int16Array, Float32Array, Int8Array, Float64Array),
    values: fc.array(upTo(4, -4), { maxLength: 600, size: 'max' }),
    channels: upTo(3, 1),
    sizes: fc.array(upTo(50, 1), { minLength: 1 }),
    spare: fc.constantFrom(0, 0, 1, 7, 200),
    options: fc.record({
      level: upTo(2, -2),
      hysteresis: upTo(2),
      holdoff: upTo(12),
      slope: fc.constantFrom('rising', 'falling'),
      pre: upTo(20),
      post: upTo(20),
    }),
  });
  const holds = async ({ type, values, channels, sizes, spare, options: rest }) => {
    const options = { ...rest, channel: channels - 1 };
    const samples = values.slice(values.length % channels);
    const capacity = options.pre + Math.max(options.post, 1) + spare;
    const { ring, feed } = testStream(type, { channels, capacity });
    const [found] = await Promise.all([collect(captures(ring, options)), feed(samples, sizes)]);
    expect(found).toEqual(expectedCaptures(samples, channels, options));
  };
  await fc.assert(fc.asyncProperty(cases, holds), { seed: 7, numRuns: 300 });
});

test('captures overlap, and those cut by the start or the end say so', async () => {
  const { ring, feed } = testStream(Int16Array);
  await feed(PULSES);
  expect(await collect(capturesSync(ring, { level: 5, pre: 2, post: 3 }))).toEqual([
    { trigger: 1, start: 0, complete: false, samples: [0, 9, 0, 0] },
    { trigger: 4, start: 2, complete: true, samples: [0, 0, 9, 9, 0] },
    { trigger: 7, start: 5, complete: false, samples: [9, 0, 9] },
  ]);
});

test("a capture is the ring's own memory, and an error once released", async () => {
  const { ring, feed } = testStream(Int16Array);
  await feed(PULSES);
  const loop = capturesSync(ring, { level: 5 });
  const first = loop.next().value;
  expect(first.samples.buffer).toBe(ring.reader().peek().buffer);
  const second = loop.next().value;
  expect(() => first.samples).toThrow(withCode('ERR_RELEASED', 'position 1'));
  expect(first.trigger).toBe(1);
  ring.close();
  expect(() => second.samples).toThrow(withCode('ERR_RELEASED'));
  expect(loop.next().done).toBe(true);
});

test('positions past 2^32 are exact', async () => {
  const start = 2 ** 32 - 3;
  const { ring, feed } = testStream(Int16Array, { start });
  await feed(PULSES);
  expect(triggersOf(capturesSync(ring, { level: 5 }))).toEqual([1, 4, 7].map((n) => start + n));
});

test('wrong options are refused at once, and leave no reader behind', () => {
  const { ring } = testStream(Int16Array);
  for (let i = 0; i < 40; i++) {
    expect(() => captures(ring, { level: 1, pre: 40, post: 25 })).toThrow(
      withCode('ERR_OUT_OF_RANGE', 'the 64 frames that the ring holds'),
    );
  }
  expect(() => captures(ring, { level: 1, pre: 64, post: 0 })).toThrow(RangeError);
  expect(() => captures(ring, { level: 1, channel: 1 })).toThrow('channel');
  expect(() => captures(ring, { level: 1, timeout: '1' })).toThrow('timeout');
  expect(() => captures(ring, {})).toThrow('level');
  expect(() => captures(ring)).toThrow(TypeError);
});

test('a failure comes after the captures that arrived', async () => {
  const { ring, feed } = testStream(Int16Array);
  await feed(PULSES, [8], new RingdaqError('ERR_SOURCE_LOST', 'unplugged'));
  const seen = [];
  const run = async () => {
    for await (const { complete } of captures(ring, { level: 5, post: 2 })) seen.push(complete);
  };
  await expect(run()).rejects.toEqual(withCode('ERR_SOURCE_LOST', 'unplugged'));
  expect(seen).toEqual([true, true, false]);
});

test('a wait ends on timeout, abort and close', async () => {
  const { ring } = testStream(Int16Array);
  const options = { level: 5, timeout: 5 };
  await expect(captures(ring, options).next()).rejects.toEqual(withCode('ERR_TIMEOUT'));
  expect(() => capturesSync(ring, options).next()).toThrow(withCode('ERR_TIMEOUT'));

  const abort = new AbortController();
  const aborted = captures(ring, { level: 5, signal: abort.signal }).next();
  abort.abort(new Error('enough'));
  await expect(aborted).rejects.toThrow('enough');

  const loop = captures(ring, { level: 5 });
  const waiting = loop.next();
  loop.close();
  expect((await waiting).done).toBe(true);
});

test('a loop holds the writer back from its making until it is left, even unstarted', async () => {
  const { ring, writer } = testStream(Int16Array, { retain: false });
  const loop = captures(ring, { level: 5 });
  writer.write(new Int16Array(64));
  expect(writer.space).toBe(0);
  await loop.return();
  expect(writer.space).toBe(64);
});

test('a second loop goes on after the first, unless told otherwise', async () => {
  const { ring, feed } = testStream(Int16Array);
  await feed(PULSES);
  const [first] = capturesSync(ring, { level: 5 });
  expect(first.trigger).toBe(1);
  expect(triggersOf(capturesSync(ring, { level: 5 }))).toEqual([4, 7]);
  expect(triggersOf(capturesSync(ring, { level: 5, from: 'oldest' }))).toEqual([1, 4, 7]);
});
