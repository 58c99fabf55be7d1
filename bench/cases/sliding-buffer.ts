import assert from 'node:assert';
import { type ElementType, type NumberArray, SlidingBuffer } from 'ringdaq';
import { type Case, type Contender, LEVEL, timed } from '../harness/case.js';

const SIZE = 4096;
const PUSHES = 20_000_000;

/** A buffer of SIZE elements, with a loop that pushes 0 to `count - 1`. */
interface Filler {
  fill(count: number): void;
  ends(): [unknown, unknown];
}
type MakeFiller = (type: ElementType<NumberArray>) => Promise<Filler>;

/** What one would write by hand. It stores each value twice, so any window is contiguous. */
class DoubledArray {
  readonly #elements: NumberArray;
  readonly #buffer: ArrayBufferLike;
  #end = 0;

  constructor(type: ElementType<NumberArray>) {
    this.#elements = new type(2 * SIZE);
    this.#buffer = this.#elements.buffer;
  }

  push(value: number): void {
    const end = this.#end;
    this.#elements[end] = this.#elements[end + SIZE] = value;
    this.#end = end + 1 < SIZE ? end + 1 : 0;
  }

  window(): NumberArray {
    return this.#elements.subarray(this.#end, this.#end + SIZE);
  }

  /** For doubles. It is the fastest way to a view, though few would think of it. */
  windowByConstructor(): Float64Array {
    return new Float64Array(this.#buffer, 8 * this.#end, SIZE);
  }
}

const fillers: Record<string, MakeFiller> = {
  async ringdaq(type) {
    const buffer = new SlidingBuffer(type, SIZE);
    return {
      fill(count) {
        for (let i = 0; i < count; i++) buffer.pushBack(i + 0.5);
      },
      ends: () => [buffer.front(), buffer.back()],
    };
  },
  async 'a doubled array'(type) {
    const buffer = new DoubledArray(type);
    return {
      fill(count) {
        for (let i = 0; i < count; i++) buffer.push(i + 0.5);
      },
      ends: () => [buffer.window()[0], buffer.window()[SIZE - 1]],
    };
  },
  async mnemonist(type) {
    const { CircularBuffer } = await import('mnemonist');
    const buffer = new CircularBuffer<number>(type as Float64ArrayConstructor, SIZE);
    return {
      fill(count) {
        for (let i = 0; i < count; i++) buffer.push(i + 0.5);
      },
      ends: () => [buffer.peekFirst(), buffer.peekLast()],
    };
  },
  async denque() {
    const { default: Denque } = await import('denque');
    const buffer = new Denque<number>([], { capacity: SIZE });
    return {
      fill(count) {
        for (let i = 0; i < count; i++) buffer.push(i + 0.5);
      },
      ends: () => [buffer.peekFront(), buffer.peekBack()],
    };
  },
};

function pushCase(name: string, otherTypes: ElementType<NumberArray>[], chart?: string): Case {
  const contender = (make: MakeFiller): Contender => ({
    async prepare() {
      for (const type of otherTypes) (await make(type)).fill(100_000);
      const { fill, ends } = await make(Float64Array);
      const count = otherTypes.length > 0 ? PUSHES / 4 : PUSHES;
      return async () => {
        const sample = await timed(count, () => fill(count));
        assert.deepStrictEqual(ends(), [count - SIZE + 0.5, count - 0.5]);
        return sample;
      };
    },
  });
  // Nobody would write one doubled array for five types, so that case is without it.
  return {
    name,
    unit: 'ns per push',
    contenders: Object.fromEntries(
      Object.entries(fillers)
        .filter(([key]) => otherTypes.length === 0 || key !== 'a doubled array')
        .map(([key, make]) => [key, contender(make)]),
    ),
    comparisons: [
      ...(otherTypes.length > 0 ? [] : [{ peers: ['a doubled array'], target: 0.9, chart }]),
      { peers: ['mnemonist', 'denque'], target: 1.3 },
    ],
  };
}

/** `slide` pushes a value and gives the whole window. */
function sliding(
  size: number,
  count: number,
  make: () => Promise<(value: number) => ArrayLike<number>>,
): Contender {
  return {
    async prepare() {
      const slide = await make();
      let next = 0;
      while (next < size) slide(next++);
      // Storing it keeps the optimiser from leaving the view out.
      const latest: { window?: ArrayLike<number> } = {};
      const run = (first: number) => {
        for (let value = first; value < first + count; value++) {
          const window = slide(value);
          if (window[0] !== value - size + 1 || window[size - 1] !== value)
            assert.fail('wrong window');
          latest.window = window;
        }
        next = first + count;
      };
      return () => timed(count, () => run(next));
    },
  };
}

const ours = (size: number) =>
  sliding(size, 2_000_000, async () => {
    const buffer = new SlidingBuffer(Float64Array, size);
    return (value) => {
      buffer.pushBack(value);
      return buffer.window();
    };
  });

export const slidingBufferCases: Case[] = [
  pushCase('pushBack, 4,096 doubles', [], 'pushBack'),
  pushCase('pushBack, five element types in use', [
    Float32Array,
    Int32Array,
    Int16Array,
    Uint8Array,
  ]),
  {
    name: 'push, then a window of 4,096',
    unit: 'ns per window',
    contenders: {
      ringdaq: ours(SIZE),
      'ringdaq, 64': ours(64),
      'ringdaq, 1,000,000': ours(1_000_000),
      'a doubled array': sliding(SIZE, 2_000_000, async () => {
        const buffer = new DoubledArray(Float64Array);
        return (value) => {
          buffer.push(value);
          return buffer.window();
        };
      }),
      'a tuned doubled array': sliding(SIZE, 2_000_000, async () => {
        const buffer = new DoubledArray(Float64Array);
        return (value) => {
          buffer.push(value);
          return buffer.windowByConstructor();
        };
      }),
    },
    comparisons: [
      { peers: ['a doubled array'], target: 1.5 },
      { peers: ['a tuned doubled array'], chart: 'Push and window' },
      { of: 'ringdaq, 1,000,000', peers: ['ringdaq, 64'], target: LEVEL },
    ],
  },
];
