// Carries the records' bytes from the worker to its Executor, in a fixed amount of memory. It is not
// a Ring, because a Ring needs buffers on native memory, which Electron refuses.
import type { Trigger } from '../trigger/trigger.js';

/** A short queue keeps a run close to what its caller has seen. A power of two. */
export const QUEUE_BYTES = 32 * 1024;

// Indices of shared words, a cache line apart. The two counts are of bytes, and wrap at 2^32.
const WRITTEN = 0;
const TAKEN = 16;
const READER_WAITS = 32;
const HEADER_BYTES = 3 * 64;

/** One thread writes and one takes, each through an object of its own on the same `memory`. */
export class RecordQueue {
  readonly memory: SharedArrayBuffer;
  readonly #words: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #arrived: Trigger;

  constructor(arrived: Trigger, memory = new SharedArrayBuffer(HEADER_BYTES + QUEUE_BYTES)) {
    this.memory = memory;
    this.#words = new Int32Array(memory, 0, HEADER_BYTES / 4);
    this.#bytes = new Uint8Array(memory, HEADER_BYTES);
    this.#arrived = arrived;
  }

  /** Copies in as much as there is room for, and gives the number of bytes. */
  write(bytes: Uint8Array): number {
    const words = this.#words;
    const written = words[WRITTEN];
    const count = Math.min(bytes.length, roomBetween(written, Atomics.load(words, TAKEN)));
    const offset = written & (QUEUE_BYTES - 1);
    const first = Math.min(count, QUEUE_BYTES - offset);
    this.#bytes.set(first === bytes.length ? bytes : bytes.subarray(0, first), offset);
    if (first < count) this.#bytes.set(bytes.subarray(first, count));
    Atomics.store(words, WRITTEN, written + count);
    if (Atomics.load(words, READER_WAITS)) {
      Atomics.store(words, READER_WAITS, 0);
      this.#arrived.trigger();
    }
    return count;
  }

  /** Blocks the writer while the queue is full. False on timeout. */
  waitForRoom(timeout: number): boolean {
    const takenIfFull = this.#words[WRITTEN] - QUEUE_BYTES;
    return Atomics.wait(this.#words, TAKEN, takenIfFull, timeout) !== 'timed-out';
  }

  /** Empties the queue into `target`, which must copy the pieces. Gives the number of bytes. */
  takeAll(target: { append(piece: Uint8Array): void }): number {
    const words = this.#words;
    const taken = words[TAKEN];
    const count = (Atomics.load(words, WRITTEN) - taken) | 0;
    if (count === 0) return 0;
    const offset = taken & (QUEUE_BYTES - 1);
    const first = Math.min(count, QUEUE_BYTES - offset);
    target.append(this.#bytes.subarray(offset, offset + first));
    if (first < count) target.append(this.#bytes.subarray(0, count - first));
    Atomics.store(words, TAKEN, taken + count);
    Atomics.notify(words, TAKEN);
    return count;
  }

  /** Resolves when there may be something to take. */
  async waitForBytes(signal: AbortSignal): Promise<void> {
    const words = this.#words;
    this.#arrived.reset();
    // Each side stores first and loads second, so at least one of them sees the other's store.
    Atomics.store(words, READER_WAITS, 1);
    if (Atomics.load(words, WRITTEN) === words[TAKEN]) await this.#arrived.wait({ signal });
  }
}

function roomBetween(written: number, taken: number): number {
  return QUEUE_BYTES - ((written - taken) | 0);
}
