import type { NativeDescription, NativeRing } from '../../binding.js';
import { NativeMemory } from '../buffer/native-memory.js';
import { ELEMENT_TYPES, type ElementType, type TypedArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';

/** How often a wait on a named ring asks whether the other process still lives. */
const PROBE_INTERVAL = 200;

/** Where a ring's frames come from, as far as this thread knows. */
export interface Provenance {
  /** For people: a path or an address. */
  source: string;
  /** How the source encodes a sample, such as `s24le`. */
  format?: string;
  /** When it was first recorded, for a recording that does not say when it was sampled. */
  recordedAt?: bigint | undefined;
}

/** One thread's access to a ring, shared by the Ring object and its writer and readers. */
export class RingMapping<T extends TypedArray> {
  readonly handle: number;
  readonly type: ElementType<T>;
  readonly channels: number;
  readonly capacity: number;
  readonly description: Readonly<NativeDescription>;
  /** Whether its stream can end before the writer's does. See native/core/ring.h. */
  readonly isView: boolean;
  /** Subtracted from a position in the ring's memory to give the one that users see. */
  readonly origin: number;
  /** The memory's position of the stream's first frame. */
  readonly first: number;
  readonly slack: number;
  readonly probeInterval: number | undefined;

  readonly words: Int32Array;
  /** Both halves. Empty once the ring is closed or the buffer transferred. */
  readonly samples: T;
  /** The samples in one half. A frame that does not fit at its end continues in the second half. */
  readonly period: number;
  /** What must be closed with the ring. */
  readonly members = new Set<{ closeWithRing(): void }>();
  /** Whether its last writer went out of scope without ending the stream, perhaps by a throw. */
  writerDisposed = false;
  /** Whether its frames come through this thread's event loop, so that none come while it blocks. */
  fedByEventLoop = false;
  /** Whether its frames arrive at their own pace, rather than as fast as they are consumed. */
  live = true;
  provenance: Provenance = { source: 'the ring' };

  readonly #header: NativeMemory;
  readonly #data: NativeMemory;
  readonly #sampleBytes: number;
  #seen = false;

  constructor(readonly native: NativeRing) {
    const layout = native.layout();
    this.description = native.description();
    for (const list of Object.values(this.description)) Object.freeze(list);
    this.handle = layout.handle;
    this.type = ELEMENT_TYPES[layout.type] as ElementType<T>;
    this.channels = layout.channels;
    this.capacity = layout.capacity;
    this.isView = layout.isView;
    this.origin = layout.origin;
    this.first = layout.first;
    this.slack = layout.slack;
    this.probeInterval = layout.named ? PROBE_INTERVAL : undefined;
    this.#header = new NativeMemory(layout.header);
    this.#data = new NativeMemory(layout.data);
    this.#sampleBytes = this.type.BYTES_PER_ELEMENT;
    this.words = new Int32Array(layout.header);
    this.period = layout.data.byteLength / this.#sampleBytes / 2;
    this.samples = new this.type(layout.data, 0, 2 * this.period);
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
