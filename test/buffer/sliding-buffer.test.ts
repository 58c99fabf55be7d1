import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SlidingBuffer, SlidingBufferExposed } from '../../lib/buffer/index.js';
import { ELEMENT_TYPES } from '../../lib/support/element-type.js';
import histories from '../fixtures/conformance/sliding-buffer.json' with { type: 'json' };
import { withCode } from '../support/matchers.js';
import { portable } from '../support/platform.js';

const backends = portable ? ['fallback'] : ['mirror', 'fallback'];
const kinds = [...backends.map((backend) => [Float64Array, backend]), [Array, 'auto']].map(
  ([type, backend]) => ({ type, backend, title: `${type.name} on ${backend}` }),
);

/** The plain array that a buffer must agree with. `places` is its storage order. */
class Model {
  items = [];
  origin = 0;
  constructor(capacity) {
    this.capacity = capacity;
  }
  pushBack(value) {
    if (this.items.push(value) > this.capacity) this.popFront();
  }
  pushFront(value) {
    if (this.items.unshift(value) > this.capacity) this.items.pop();
    this.origin = (this.origin + this.capacity - 1) % this.capacity;
  }
  pushMany(values) {
    for (const value of values) this.pushBack(value);
  }
  popBack = () => this.items.pop();
  popFront() {
    if (this.items.length > 0) this.origin = (this.origin + 1) % this.capacity;
    return this.items.shift();
  }
  at = (index) => this.items.at(index);
  set(index, value) {
    this.items = this.items.with(index, value);
  }
  clear() {
    this.items = [];
    this.origin = 0;
  }
  resize(capacity, keep) {
    if (capacity === this.capacity) return;
    this.items = keep === 'keep-back' ? this.items.slice(-capacity) : this.items.slice(0, capacity);
    this.capacity = capacity;
    this.origin = 0;
  }
  reserve = this.resize;
  get places() {
    const places = [];
    for (const [index, item] of this.items.entries()) {
      places[(this.origin + index) % this.capacity] = item;
    }
    return places.flat();
  }
}

describe.each(kinds)('$title', ({ type, backend }) => {
  test('passes the conformance histories', () => {
    for (const { capacity, ops } of histories) {
      const plain = new SlidingBuffer(type, capacity, { backend });
      const exposed = new SlidingBufferExposed(type, capacity, { backend });
      for (const step of ops) {
        plain[step.op](...step.args);
        exposed[step.op](...step.args);
        expect([...plain]).toEqual(step.content);
        if (type !== Array) expect([...exposed.window()]).toEqual(step.content);
        if (step.exposed) expect([...exposed]).toEqual(step.exposed);
      }
    }
  });

  test('agrees with a plain array', () => {
    const value = fc.integer();
    // 512 doubles fill a page, so that a mirror has no spare slots.
    const capacity = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.constantFrom(511, 512, 513));
    const run = fc
      .tuple(fc.nat(700), value)
      .map(([length, first]) => Array.from({ length }, (_, i) => first + i));
    const operation = fc.oneof(
      { weight: 4, arbitrary: fc.tuple(fc.constantFrom('pushBack', 'pushFront'), value) },
      { weight: 2, arbitrary: fc.tuple(fc.constantFrom('popBack', 'popFront')) },
      fc.tuple(
        fc.constant('pushMany'),
        fc.oneof(
          run,
          run.map((list) => Float64Array.from(list)),
        ),
      ),
      fc.tuple(fc.constantFrom('at', 'set'), fc.integer({ min: -12, max: 12 }), value),
      fc.oneof(
        fc.tuple(fc.constant('clear')),
        fc.tuple(
          fc.constantFrom('resize', 'reserve'),
          capacity,
          fc.constantFrom('keep-front', 'keep-back', undefined),
        ),
      ),
    );
    const same = (actual, expected) => expect([...actual].join()).toBe(expected.join());
    const property = fc.property(
      capacity,
      fc.array(operation, { maxLength: 40, size: 'max' }),
      (size, operations) => {
        using buffer = new SlidingBuffer(type, size, { backend });
        using exposed = new SlidingBufferExposed(type, size, { backend });
        const model = new Model(size);
        for (const [name, ...args] of operations) {
          if (name === 'set' && model.at(args[0]) === undefined) {
            expect(() => buffer.set(...args)).toThrow(RangeError);
            continue;
          }
          exposed[name](...args);
          expect(buffer[name](...args)).toBe(model[name](...args));
          const { items } = model;
          same(buffer, items);
          same(buffer.reversed(), items.toReversed());
          same(exposed, model.places);
          same(exposed.reversed(), model.places.toReversed());
          same(
            [buffer.size, buffer.empty, buffer.filled, buffer.front(), buffer.back()],
            [
              items.length,
              items.length === 0,
              items.length === model.capacity,
              items[0],
              items.at(-1),
            ],
          );
          if (type !== Array) same(buffer.window(), items);
        }
        using copy = exposed.clone();
        exposed.pushMany([1, 2, 3]);
        exposed.close();
        expect([copy.constructor, copy.capacity, copy.backend]).toEqual([
          SlidingBufferExposed,
          model.capacity,
          buffer.backend,
        ]);
        same(copy, model.places);
        copy.pushBack(7);
        model.pushBack(7);
        same(copy, model.places);
      },
    );
    fc.assert(property, { numRuns: 80 });
  });
});

describe.each(backends)('views on %s', (backend) => {
  test.each(ELEMENT_TYPES.map((type) => [type.name, type]))('%s wraps in order', (name, type) => {
    const cast = name.startsWith('Big') ? BigInt : Number;
    using buffer = new SlidingBuffer(type, 5, { backend });
    for (let i = 0; i < 5003; i++) {
      buffer.pushBack(cast(i % 100));
      if (i >= 1 && buffer.window(2)[0] !== cast((i - 1) % 100)) expect.unreachable(`at ${i}`);
    }
    expect(buffer.window()).toEqual(type.from([98, 99, 0, 1, 2], cast));
    expect(buffer.backend).toBe(backend);
  });

  test('window, bytes and region are the same memory, not copies', () => {
    using buffer = new SlidingBuffer(Int16Array, 2048, { backend });
    for (let i = 0; i < 3000; i++) buffer.pushBack(i);
    const [window, bytes, { base, start, length }] = [
      buffer.window(),
      buffer.bytes(3),
      buffer.region(),
    ];
    buffer.set(-1, -7);
    expect([
      window.at(-1),
      bytes.readInt16LE(4),
      base.readInt16LE(2 * (start + length - 1)),
    ]).toEqual([-7, -7, -7]);
    expect([window[0], bytes.length, length]).toEqual([952, 6, 2048]);
    expect(bytes.buffer).toBe(window.buffer);
    expect(base.buffer).toBe(window.buffer);
  });

  test('a buffer takes its own window', () => {
    using buffer = new SlidingBuffer(Float64Array, 512, { backend });
    for (let i = 0; i < 700; i++) buffer.pushBack(i);
    const before = [...buffer];
    buffer.pushMany(buffer.window(500));
    expect([...buffer]).toEqual([...before.slice(500), ...before.slice(12)]);
  });

  test('a value that does not convert changes nothing', () => {
    using buffer = new SlidingBuffer(BigInt64Array, 2, { backend });
    buffer.pushMany([1n, 2n]);
    for (const name of ['pushBack', 'pushFront']) expect(() => buffer[name](3)).toThrow(TypeError);
    expect(() => buffer.pushMany(Float64Array.of(3))).toThrow(TypeError);
    expect([...buffer]).toEqual([1n, 2n]);
  });

  test('resize and close empty the old views', () => {
    const buffer = new SlidingBuffer(Float64Array, 8, { backend });
    buffer.pushMany([1, 2, 3]);
    const first = buffer.window();
    buffer.resize(2);
    const second = buffer.window();
    expect([first.length, [...second]]).toEqual([0, [1, 2]]);
    buffer.close();
    expect(second.length).toBe(0);
    expect(() => buffer.pushBack(1)).toThrow(withCode('ERR_CLOSED'));
    expect(buffer.backend).toBe(backend);
  });
});

test.skipIf(portable)('writing through a view across the wrap changes a mirror', () => {
  using buffer = new SlidingBuffer(Float64Array, 512, { backend: 'mirror' });
  for (let i = 0; i < 700; i++) buffer.pushBack(i);
  buffer.window().fill(1);
  expect(new Set(buffer)).toEqual(new Set([1]));
});

test('auto takes the fallback for small windows', () => {
  expect(new SlidingBuffer(Float32Array, 4095).backend).toBe('fallback');
  expect(new SlidingBuffer(Float32Array, 4096).backend).toBe(portable ? 'fallback' : 'mirror');
});

test.runIf(portable)('the portable build refuses a mirror', () => {
  expect(() => new SlidingBuffer(Float64Array, 8, { backend: 'mirror' })).toThrow(
    withCode('ERR_UNSUPPORTED'),
  );
});

test('100,000 small buffers can be made in one loop', () => {
  const buffers = Array.from({ length: 100_000 }, (_, i) => {
    const buffer = new SlidingBuffer(Float64Array, 16);
    buffer.pushBack(i);
    return buffer;
  });
  expect(buffers.every((buffer, i) => buffer.back() === i)).toBe(true);
});

test('an Array buffer holds any value, and lets go of what it drops', async () => {
  const buffer = new SlidingBuffer(Array, 4);
  const dropped = [0, 1, 2].map(() => {
    buffer.pushBack({});
    return new WeakRef(buffer.back());
  });
  buffer.popFront();
  buffer.popBack();
  buffer.clear();
  await new Promise(setImmediate);
  gc();
  expect(dropped.map((ref) => ref.deref())).toEqual([undefined, undefined, undefined]);
  buffer.pushMany(['a', undefined, null]);
  expect([...buffer]).toEqual(['a', undefined, null]);
  expect(() => buffer.window()).toThrow(TypeError);
});

describe('console.log', () => {
  const holding = (type, capacity, values) => {
    const buffer = new SlidingBuffer(type, capacity);
    buffer.pushMany(values);
    return buffer;
  };

  test('shows the type, the size, the capacity and the elements', () => {
    expect(inspect(holding(Int16Array, 3, [1, 2, 3, 4]))).toBe(
      'SlidingBuffer<Int16Array>(3 of 3) [ 2, 3, 4 ]',
    );
    expect(inspect(holding(Array, 4, ['a', { b: 1n }]))).toBe(
      "SlidingBuffer<Array>(2 of 4) [ 'a', { b: 1n } ]",
    );
    expect(inspect(new SlidingBufferExposed(Uint8Array, 2))).toBe(
      'SlidingBufferExposed<Uint8Array>(0 of 2) []',
    );
  });

  test('shortens a long buffer as it does an array', () => {
    using buffer = holding(Uint8Array, 1e6, new Uint8Array(1e6));
    expect(inspect(buffer)).toMatch(/\.\.\. 999900 more items\s+]$/);
    expect(inspect(buffer, { maxArrayLength: 2 })).toMatch(/\[ 0, 0, \.\.\. 999998 more items ]$/);
  });

  test('keeps to the depth, and ends on a buffer that holds itself', () => {
    const buffer = holding(Array, 2, [{ a: { b: 1 } }]);
    expect(inspect([buffer])).toMatch('[ { a: [Object] } ]');
    buffer.pushBack(buffer);
    expect(inspect(buffer, { depth: null })).toMatch(/b: 1.*\[Circular]/s);
  });

  test('says that a buffer is closed', () => {
    const buffer = holding(Float64Array, 2, [1]);
    buffer.close();
    expect(inspect(buffer)).toBe('SlidingBuffer<Float64Array> (closed)');
  });
});

test('errors name the value and what was expected', () => {
  expect(() => new SlidingBuffer(Float64Array, 0)).toThrow(
    withCode('ERR_OUT_OF_RANGE', 'capacity must be an integer from 1 to 250000000, but got 0'),
  );
  expect(() => new SlidingBuffer(Map, 4)).toThrow(withCode('ERR_INVALID_TYPE', 'Map'));
  const buffer = new SlidingBuffer(Uint8Array, 4);
  buffer.pushBack(1);
  expect(() => buffer.window(2)).toThrow(withCode('ERR_OUT_OF_RANGE', 'from 0 to 1, but got 2'));
  expect(() => buffer.resize(2 ** 40)).toThrow(RangeError);
  expect([...buffer]).toEqual([1]);
});
