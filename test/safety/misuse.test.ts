import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import {
  Ring,
  RingdaqError,
  SlidingBuffer,
  SlidingBufferExposed,
  sleep,
  sleepSync,
  Trigger,
} from '../../lib/index.js';
import { checkDescription } from '../../lib/ring/description.js';
import { addon } from '../../lib/support/addon.js';

const detached = new Float64Array(4);
structuredClone(detached.buffer, { transfer: [detached.buffer] });

const ODD_VALUES = [
  ...[
    undefined,
    null,
    true,
    '',
    'x',
    Symbol('odd'),
    1n,
    () => {},
    {},
    [],
    [1n],
    Object.create(null),
  ],
  ...[-1, 0, 0.5, 1, 3, 2 ** 31, 2 ** 32, 2 ** 53, Number.NaN, Number.NEGATIVE_INFINITY],
  ...[new Float64Array(3), new BigInt64Array(2), new DataView(new ArrayBuffer(8)), detached],
  ...[{ timeout: 'soon' }, { until: new Date(Number.NaN) }, { signal: {} }, { size: -1 }],
];

// Node 20 has ArrayBuffer#transfer behind a flag, which takes effect only in a new context.
if (!ArrayBuffer.prototype.transfer) setFlagsFromString('--harmony-rab-gsab-transfer');
const transfer = runInNewContext('ArrayBuffer.prototype.transfer');

function transferAway(view) {
  expect(view.length).toBeGreaterThan(0);
  transfer.call(view.buffer);
  expect(view.length).toBe(0);
}

function members(object) {
  const found = [];
  for (
    let type = Object.getPrototypeOf(object);
    type !== Object.prototype;
    type = Object.getPrototypeOf(type)
  ) {
    for (const key of Reflect.ownKeys(type)) {
      const { value, get, set } = Object.getOwnPropertyDescriptor(type, key);
      if (key !== 'constructor')
        found.push(...[value, get, set].filter(Boolean).map((call) => [String(key), call]));
    }
  }
  return found;
}

function filled(Type, ...args) {
  const buffer = new Type(...args);
  buffer.pushMany([1, 2, 3]);
  return buffer;
}

function ringParts(mode) {
  const ring = Ring.create(Float64Array, { capacity: 4 });
  const parts = { ring, reader: ring.reader({ mode }), writer: ring.writer() };
  parts.writer.write([1, 2]);
  return parts;
}

const ringStates = {
  open: () => {},
  ended: ({ writer }) => writer.end(),
  failed: ({ writer }) => writer.end('broken'),
  'closed alone': ({ reader, writer }) => [reader.close(), writer.close()],
  closed: ({ ring }) => ring.close(),
  transferred: ({ reader }) => transferAway(reader.peek()),
};
const bufferStates = {
  open: () => {},
  empty: (buffer) => buffer.clear(),
  closed: (buffer) => buffer.close(),
  transferred: (buffer) => transferAway(buffer.window()),
};

/** Each makes an object in some state, and what must be closed after it. */
const subjects = {
  'a Trigger': () => [new Trigger(true)],
  'a closed Trigger': () => {
    using trigger = new Trigger();
    return [trigger];
  },
  'a buffer of Array': () => [filled(SlidingBuffer, Array, 4)],
};
for (const [state, enter] of Object.entries(bufferStates)) {
  for (const [Type, capacity] of [
    [SlidingBuffer, 4096],
    [SlidingBufferExposed, 4],
  ]) {
    subjects[`${Type.name}, ${state}`] = () => {
      const buffer = filled(Type, Float64Array, capacity);
      enter(buffer);
      return [buffer];
    };
  }
}
for (const [state, enter] of Object.entries(ringStates)) {
  for (const [part, mode] of [['ring'], ['writer'], ['reader', 'lossless'], ['reader', 'lossy']]) {
    subjects[`${mode ?? 'a'} ${part}, ${state}`] = () => {
      const parts = ringParts(mode);
      enter(parts);
      return [parts[part], parts.ring];
    };
  }
}

const INTERNAL = [
  'Symbol(nodejs.util.inspect.custom)',
  'settle',
  'settleSync',
  'endedShortOf',
  'view',
];
// A value that the typed array itself refuses is reported in its words.
const STORES = ['pushBack', 'pushFront', 'pushMany', 'set', 'write'];

function isExpected(error, name) {
  if (STORES.includes(name) && error instanceof TypeError) return true;
  return (
    [TypeError, RangeError, RingdaqError].some((type) => error instanceof type) &&
    /^ERR_/.test(error.code)
  );
}

test.each(Object.keys(subjects))(
  'every member of %s returns or throws our error',
  async (subject) => {
    const faults = [];
    const [sample, sampleOwner = sample] = subjects[subject]();
    for (const [name, member] of members(sample)) {
      if (INTERNAL.includes(name)) continue;
      const [object, owner = object] = subjects[subject]();
      const waits = name.startsWith('wait') && !(object instanceof Trigger);
      for (const value of ODD_VALUES) {
        for (const args of waits
          ? [
              [value, { timeout: 0 }],
              [0, value],
            ]
          : [[value], [1, value]]) {
          try {
            await member.apply(object, args);
          } catch (error) {
            if (!isExpected(error, name)) faults.push([name, args, error]);
          }
        }
      }
      owner.close();
    }
    sampleOwner.close();
    expect(faults).toEqual([]);
  },
);

test('constructors and functions refuse odd arguments with our errors', async () => {
  const ringOptions = [
    'capacity',
    'channels',
    'rate',
    'start',
    'retain',
    'channelNames',
    'complex',
  ];
  const calls = [
    (value) => new SlidingBuffer(value, 4),
    (value) => new SlidingBuffer(Array, value),
    (value) => new SlidingBuffer(Float32Array, value, { backend: 'mirror' }),
    (value) => new SlidingBuffer(Float32Array, 4, { backend: value }),
    (value) => new Ring(value),
    (value) => Ring.create(value, { capacity: 4 }),
    (value) => Ring.create(Uint8Array, value),
    ...ringOptions.map((key) => (value) => Ring.create(Uint8Array, { capacity: 4, [key]: value })),
    (value) => Ring.open(value),
    (value) => new Trigger(value, value),
    (value) => Trigger.open(value),
    (value) => sleep(0, value),
    (value) => sleepSync(value, new Trigger(true)),
  ];
  for (const call of calls) {
    const errors = [];
    for (const value of ODD_VALUES) {
      await (async () => (await call(value))?.close?.())().catch((error) => errors.push(error));
    }
    expect(errors.filter((error) => !isExpected(error))).toEqual([]);
    expect(errors.length).toBeGreaterThan(ODD_VALUES.length / 2);
  }
});

test('the addon itself survives any argument and any receiver', () => {
  const native = addon();
  const make = () => {
    const ring = new native.Ring(
      { type: 8, channels: 1, capacity: 4, retain: false, start: 0 },
      checkDescription({}, 1),
      undefined,
    );
    const { handle } = ring.layout();
    const reader = new native.RingReader(handle, true, undefined, true);
    return [ring, reader, new native.RingWriter(handle), new native.Trigger(true, undefined)];
  };
  const objects = make();
  for (const [index, object] of objects.entries()) {
    for (const [, method] of members(object)) {
      for (const stranger of [{}, objects.at(index - 1), Object.create(object)]) {
        expect(() => method.call(stranger, 0, 0)).toThrow(TypeError);
      }
      for (const value of ODD_VALUES) {
        try {
          method.call(object, value, 0);
        } catch (error) {
          expect(error.code).toMatch(/^ERR_/);
        }
      }
    }
  }
  for (const value of [...ODD_VALUES, ...objects, new ArrayBuffer(8)]) {
    expect(() => native.releaseMemory(value, true)).toThrow(TypeError);
  }
});
