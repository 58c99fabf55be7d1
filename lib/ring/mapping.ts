import type { NativeRing } from '../../binding.js';
import { NativeMemory } from '../buffer/native-memory.js';
import { ELEMENT_TYPES, type ElementType, type TypedArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';

/** How often a wait on a named ring asks whether the other process still lives. */
const PROBE_INTERVAL = 200;

/** One thread's view of a ring, shared by the Ring object and its writer and readers. */
export class RingMapping<T extends TypedArray> {
  readonly handle: number;
  readonly type: ElementType<T>;
  readonly channels: number;
  readonly capacity: number;
  readonly rate: number | undefined;
  readonly slack: number;
  readonly probeInterval: number | undefined;

  readonly words: Int32Array;
  /** Both halves. Empty once the ring is closed or the buffer transferred. */
  readonly samples: T;
  /** The length of one half. Frames need not divide it: the second half joins up a split one. */
  readonly period: number;
  /** What must be closed with the ring. */
  readonly members = new Set<{ closeWithRing(): void }>();
  /** Whether its last writer went out of scope without ending the stream, perhaps by a throw. */
  writerDisposed = false;
  /** Whether its frames come through this thread's event loop, so that none come while it blocks. */
  fedByEventLoop = false;

  readonly #header: NativeMemory;
  readonly #data: NativeMemory;
  readonly #sampleBytes: number;
  #seen = false;

  constructor(readonly native: NativeRing) {
    const description = native.describe();
    this.handle = description.handle;
    this.type = ELEMENT_TYPES[description.type] as ElementType<T>;
    this.channels = description.channels;
    this.capacity = description.capacity;
    this.rate = description.rate || undefined;
    this.slack = description.slack;
    this.probeInterval = description.named ? PROBE_INTERVAL : undefined;
    this.#header = new NativeMemory(description.header);
    this.#data = new NativeMemory(description.data);
    this.#sampleBytes = this.type.BYTES_PER_ELEMENT;
    this.words = new Int32Array(description.header);
    this.period = description.data.byteLength / this.#sampleBytes / 2;
    this.samples = new this.type(description.data, 0, 2 * this.period);
  }

  /** Where in the first half a frame begins. Reduced twice so that the product stays exact. */
  offsetOf(position: number): number {
    return (((position % this.period) * this.channels) % this.period) | 0;
  }

  /** The offset of the frame that is `frames` after the one at `offset`. */
  advance(offset: number, frames: number): number {
    const next = offset + frames * this.channels;
    return next < this.period ? next : next - this.period;
  }

  view(offset: number, frames: number): T {
    this.checkAttached();
    this.#seen = true;
    return new this.type(this.#data.buffer, offset * this.#sampleBytes, frames * this.channels);
  }

  checkAttached(): void {
    if (this.samples.length === 0) {
      throw new RingdaqError(
        'ERR_CLOSED',
        "This Ring's memory was transferred away through one of its views; open the ring again, " +
          'and share it by handle',
      );
    }
  }

  close(): void {
    for (const member of this.members) member.closeWithRing();
    this.#header.close(false);
    this.#data.close(this.#seen);
    this.native.close();
  }
}
