import type { Readable } from 'node:stream';
import type { NativeRingReader } from '../../binding.js';
import { addon } from '../support/addon.js';
import { checkInteger } from '../support/checks.js';
import { isArrayOf, type TypedArray } from '../support/element-type.js';
import { closedError, invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { endTurn, notePoll } from '../trigger/turn.js';
import { deadlineOf, timeLeft, type WaitOptions } from '../trigger/wait.js';
import { Waiters } from '../trigger/waiters.js';
import { cursorOf, HEAD, nextCarry, SPACE_SIGNAL, WAITING } from './header.js';
import type { RingMapping } from './mapping.js';
import { ReaderEvents } from './reader-events.js';
import { readableOf } from './streams.js';
import { WindowIterator, type WindowOptions } from './windows.js';

/** Up to this many samples, a loop copies faster than making a view to copy from. */
const SHORT_COPY = 32;

/** @internal A new reader, with `from` a position of the ring's memory; or another thread's. */
export type Joining =
  { lossy?: boolean; from: number | undefined; keepsEvents?: boolean } | { transferred: number };

/**
 * One of the readers of a {@link Ring}. Sizes count frames. Every frame that it passes is either
 * consumed whole or counted in `lost`.
 */
export class RingReader<T extends TypedArray = TypedArray> implements Disposable {
  readonly #ring: RingMapping<T>;
  readonly #native: NativeRingReader;
  readonly #waiters: Waiters;
  readonly #lossy: boolean;
  readonly #cursor: number;
  #closed = false;
  #lostAtClose = 0;
  #events: ReaderEvents | undefined;

  // A lossless reader moves its cursor here, and reads the head only when it runs out of frames
  // that it knows of. A lossy one knows of none and leaves everything to C++. Positions here are
  // those of the ring's memory.
  #position: number;
  #offset: number;
  #known = 0;
  #carry: number;

  /** @internal */
  constructor(ring: RingMapping<T>, joining: Joining) {
    this.#ring = ring;
    if ('transferred' in joining) {
      this.#lossy = false;
      this.#native = new (addon().RingReader)(joining.transferred);
    } else {
      const { lossy = false, from, keepsEvents = false } = joining;
      this.#lossy = lossy;
      this.#native = new (addon().RingReader)(ring.handle, lossy, from, keepsEvents);
    }
    this.#waiters = new Waiters(this.#native, ring.probeInterval);
    this.#cursor = cursorOf(this.#native.slot());
    this.#position = this.#native.position();
    this.#offset = ring.offsetOf(this.#position);
    this.#carry = nextCarry(this.#position);
    ring.members.add(this);
  }

  /** How many frames can be read now. */
  get available(): number {
    const native = this.#open();
    const ring = this.#ring;
    // The head is less than 2^31 frames ahead, so the low halves give the distance.
    const unread =
      this.#lossy || ring.isView
        ? native.available()
        : Math.min((Atomics.load(ring.words, HEAD) - (this.#position | 0)) >>> 0, ring.capacity);
    notePoll(this, this.#position + unread);
    if (!this.#lossy) this.#known = unread;
    return unread;
  }

  /** The position of the next frame to be read. */
  get position(): number {
    const native = this.#open();
    return (this.#lossy ? native.position() : this.#position) - this.#ring.origin;
  }

  /** How many frames were overwritten before, or while, this reader used them. Outlasts `close`. */
  get lost(): number {
    return this.#closed ? this.#lostAtClose : this.#native.lost();
  }

  /** Whether the last view from `peek` or `windows` has not been overwritten so far. */
  get intact(): boolean {
    return this.#open().intact();
  }

  /** Whether the stream is over and all of it was read. See `error` for how it ended. */
  get ended(): boolean {
    return this.#open().ended();
  }

  /** What the stream failed with, if it did. Frames from before the failure may be left to read. */
  get error(): Error | undefined {
    const native = this.#open();
    try {
      native.throwFailure();
      return undefined;
    } catch (error) {
      return error as Error;
    }
  }

  /**
   * A view on the next `frames`, by default all that are available. It is good until `consume`.
   * @throws RangeError if there are fewer.
   */
  peek(frames = this.available): T {
    checkInteger('frames', frames, 0);
    if (!this.#lossy) return this.#ring.view(this.#offset, this.#require(frames));
    const byteOffset = this.#open().peek(frames);
    if (byteOffset < 0) throw this.#tooFew(frames);
    return this.#ring.view(byteOffset / this.#ring.type.BYTES_PER_ELEMENT, frames);
  }

  /**
   * Releases the next `frames`.
   * @returns false if a lossy reader's frames were overwritten; then they all count as lost.
   * @throws RangeError if there are fewer.
   */
  consume(frames: number): boolean {
    checkInteger('frames', frames, 0);
    if (!this.#lossy) {
      this.#release(this.#require(frames));
      return true;
    }
    const whole = this.#open().consume(frames);
    if (whole === undefined) throw this.#tooFew(frames);
    return whole;
  }

  /**
   * Copies as many whole frames as are available and fit into `target`, and consumes them.
   * @returns Their number. None of them is torn: frames overwritten meanwhile count as lost.
   */
  read(target: T): number {
    const ring = this.#ring;
    if (!isArrayOf(ring.type, target)) throw invalidType('target', `a ${ring.type.name}`, target);
    const room = Math.floor(target.length / ring.channels);
    const frames = room <= this.#known ? room : Math.min(room, this.available);
    if (frames === 0) return 0;

    const length = frames * ring.channels;
    if (this.#lossy || length > SHORT_COPY || !this.#copyShort(target, length)) {
      target.set(this.peek(frames) as never);
      return this.consume(frames) ? frames : 0;
    }
    this.#release(frames);
    return frames;
  }

  /**
   * Resolves to true once `frames` are available. Resolves to false on timeout or `close`, and if
   * the stream ended with fewer left; if it failed so, rejects with its error. Either way what is
   * left can still be read.
   */
  async wait(frames = 1, options?: WaitOptions): Promise<boolean> {
    this.#open();
    checkInteger('frames', frames, 0, this.#ring.capacity);
    return this.#waiters.wait(() => !this.#closed && this.#poll(frames, 0), options);
  }

  /** As `wait`, but blocks this thread. */
  waitSync(frames = 1, options?: WaitOptions): boolean {
    const deadline = deadlineOf(options);
    this.#open();
    if (checkInteger('frames', frames, 0, this.#ring.capacity) <= this.#known) return true;
    if (!this.#lossy && frames <= this.available) return true;
    this.#prepareToBlock(frames, deadline);
    do {
      const ready = this.#poll(frames, timeLeft(deadline));
      if (ready !== undefined) return ready;
    } while (timeLeft(deadline) > 0);
    return false;
  }

  /**
   * Views of `size` frames, each `hop` after the one before, until the stream ends. Each is good
   * until the next is asked for; a lossy reader checks `intact` after using it.
   */
  windows(options: WindowOptions): AsyncGenerator<T, void> {
    this.#open();
    return new WindowIterator(this, this.#ring.capacity, options).async();
  }

  /** As `windows`, but blocks this thread. */
  windowsSync(options: WindowOptions): Generator<T, void> {
    this.#open();
    return new WindowIterator(this, this.#ring.capacity, options).sync();
  }

  /** A Node stream of copies of the frames' bytes, with back-pressure. It closes this reader. */
  toStream(): Readable {
    this.#open();
    return readableOf(this, this.#ring);
  }

  /** Leaves the ring, and ends this reader's waits with false. A second call does nothing. */
  close(): void {
    if (this.#closed) return;
    this.#leave();
    this.#native.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  get closed(): boolean {
    return this.#closed;
  }

  /** @internal Waits until the frames are there or never will be. False on timeout. */
  settle(frames: number, options: WaitOptions): Promise<boolean> {
    const poll = () => this.#closed || this.#native.wait(frames, 0) !== undefined || undefined;
    return this.#waiters.wait(poll, options);
  }

  /** @internal */
  settleSync(frames: number, options: WaitOptions): boolean {
    const deadline = deadlineOf(options);
    if (!this.#closed) this.#prepareToBlock(frames, deadline);
    while (!this.#closed && this.#native.wait(frames, timeLeft(deadline)) === undefined) {
      if (timeLeft(deadline) <= 0) return false;
    }
    return true;
  }

  /** @internal */
  endedShortOf(frames: number): boolean {
    return this.#native.wait(frames, 0) === false;
  }

  /** @internal The gaps and times of the frames that it holds, if it keeps events. */
  get events(): ReaderEvents {
    this.#events ??= new ReaderEvents(this.#open(), this.#ring.origin);
    return this.#events;
  }

  /**
   * @internal Gives a handle by which any thread can go on with this reader. This object is closed.
   * `cancel` closes the reader too, unless it was taken over by then.
   */
  transfer(): { handle: number; cancel(): void } {
    const native = this.#open();
    this.#leave();
    return { handle: native.transfer(), cancel: () => native.close() };
  }

  /** @internal */
  closeWithRing(): void {
    this.close();
  }

  #leave(): void {
    this.#lostAtClose = this.lost;
    this.#closed = true;
    this.#known = -1;
    this.#waiters.check();
    this.#ring.members.delete(this);
  }

  #poll(frames: number, ms: number): boolean | undefined {
    const ready = this.#native.wait(frames, ms);
    if (ready === false) this.#native.throwFailure();
    return ready;
  }

  /** False at a NaN, whose bits could change as it passes through a JavaScript number. */
  #copyShort(target: T, length: number): boolean {
    const ring = this.#ring;
    ring.checkAttached();
    const { samples } = ring;
    const offset = this.#offset;
    for (let index = 0; index < length; index++) {
      const sample = samples[offset + index];
      if (Number.isNaN(sample)) return false;
      target[index] = sample;
    }
    return true;
  }

  #prepareToBlock(frames: number, deadline: number): void {
    endTurn();
    if (!this.#ring.fedByEventLoop) return;
    if (Number.isFinite(deadline) || this.#native.wait(frames, 0) !== undefined) return;
    throw new RingdaqError(
      'ERR_UNSUPPORTED',
      "A Sync wait would block the event loop that reads this ring's source; use await",
    );
  }

  #require(frames: number): number {
    if (frames > this.#known && frames > this.available) throw this.#tooFew(frames);
    return frames;
  }

  #tooFew(frames: number): RangeError {
    return outOfRange(
      'frames',
      `at most those available, ${this.available} (wait() for more)`,
      frames,
    );
  }

  #release(frames: number): void {
    const ring = this.#ring;
    const position = this.#position + frames;
    this.#position = position;
    this.#offset = ring.advance(this.#offset, frames);
    this.#known -= frames;
    if (position < this.#carry) {
      Atomics.store(ring.words, this.#cursor, position | 0);
      if (Atomics.load(ring.words, SPACE_SIGNAL) & WAITING) this.#native.notify();
    } else {
      this.#native.consume(frames);
      this.#carry = nextCarry(position);
    }
  }

  #open(): NativeRingReader {
    if (this.#closed) throw closedError('RingReader');
    return this.#native;
  }
}
