import type { Writable } from 'node:stream';
import type { NativeRingWriter } from '../../binding.js';
import { addon } from '../support/addon.js';
import { checkInteger, checkObject } from '../support/checks.js';
import { isArrayOf, type TypedArray } from '../support/element-type.js';
import {
  closedError,
  invalidType,
  messageOf,
  outOfRange,
  RingdaqError,
} from '../support/errors.js';
import { checkTime } from '../support/time.js';
import { endTurn, notePoll } from '../trigger/turn.js';
import { deadlineOf, timeLeft, type WaitOptions } from '../trigger/wait.js';
import { Waiters } from '../trigger/waiters.js';
import { DATA_SIGNAL, HEAD, MEMBERSHIP, nextCarry, WAITING } from './header.js';
import { checkGap, type LossCause } from './losses.js';
import type { RingMapping } from './mapping.js';
import { writableOf } from './streams.js';

/** The one writer of a {@link Ring}. Sizes count frames. */
export class RingWriter<T extends TypedArray = TypedArray> implements Disposable {
  readonly #ring: RingMapping<T>;
  readonly #native: NativeRingWriter;
  readonly #waiters: Waiters;
  /** The most frames that need no call into C++. Without a mirror, C++ has to copy each one. */
  readonly #quick: number;
  #state: 'open' | 'ended' | 'closed' = 'open';

  #position: number;
  #offset: number;
  #reserved = 0;
  // A write that fits both the slack and the space last seen needs no call into C++, as long as
  // the same readers are there.
  #knownSpace = 0;
  #knownMembership = 0;
  #carry: number;
  /** The position up to which a wait has promised space, even if a reader joins. */
  #granted = 0;

  /** @internal */
  constructor(ring: RingMapping<T>) {
    this.#ring = ring;
    this.#native = new (addon().RingWriter)(ring.handle);
    this.#waiters = new Waiters(this.#native, ring.probeInterval);
    this.#quick = addon().portable ? -1 : ring.slack;
    this.#position = ring.native.head();
    this.#offset = ring.offsetOf(this.#position);
    this.#carry = nextCarry(this.#position);
    ring.members.add(this);
    ring.writerDisposed = false;
  }

  /** The position of the next frame. */
  get position(): number {
    return this.#position;
  }

  /** How many frames can be written now, without passing a lossless reader. */
  get space(): number {
    this.#checkOpen();
    this.#knownMembership = Atomics.load(this.#ring.words, MEMBERSHIP);
    this.#knownSpace = this.#native.space();
    notePoll(this, this.#knownSpace);
    return Math.max(this.#knownSpace, this.#granted - this.#position);
  }

  /**
   * Copies in as many frames as there is space for. Never blocks.
   * @param samples Whole interleaved frames, in an array of the ring's type or a plain one.
   * @returns How many frames were accepted. The rest is still yours to write.
   */
  write(samples: T | readonly T[number][]): number {
    const ring = this.#ring;
    const source = isArrayOf(ring.type, samples) ? samples : this.#convert(samples);
    const offered = source.length / ring.channels;
    if (!Number.isInteger(offered)) {
      throw outOfRange('samples.length', `a multiple of ${ring.channels} channels`, source.length);
    }
    const frames = this.#take(offered);
    if (frames === 0) return 0;
    const accepted = frames === offered ? source : source.subarray(0, frames * ring.channels);
    ring.checkAttached();
    ring.samples.set(accepted as never, this.#offset);
    this.#reserved = 0;
    this.#publish(frames);
    return frames;
  }

  /**
   * A view on the next `frames`, to fill in place and then `commit`.
   * @throws RangeError if there is less space.
   */
  reserve(frames: number): T {
    const granted = this.#take(checkInteger('frames', frames, 0, this.#ring.capacity), frames);
    if (granted < frames) {
      throw outOfRange('frames', `at most the space, ${this.space} (wait() for more)`, frames);
    }
    const view = this.#ring.view(this.#offset, frames);
    this.#reserved = frames;
    return view;
  }

  /** Publishes the next `frames` of the reservation; by default all that is left of it. */
  commit(frames = this.#reserved): void {
    this.#checkOpen();
    if (checkInteger('frames', frames, 0) > this.#reserved) {
      throw outOfRange('frames', `at most what reserve() gave, ${this.#reserved}`, frames);
    }
    this.#reserved -= frames;
    this.#publish(frames);
  }

  /**
   * Says that frames are missing before the next one. Every reader can see that before it reads on.
   * @param frames How many, or 0 if that cannot be known.
   * @param options - `estimated` if the number was not counted but reckoned, as from time and rate.
   */
  gap(frames: number, cause: LossCause, options: { estimated?: boolean } = {}): void {
    this.#checkOpen();
    const gap = checkGap(frames, cause, checkObject('options', options).estimated);
    this.#native.gap(gap.frames, gap.cause, gap.estimated);
    this.#knownSpace = 0; // the log may be full after the next frame
  }

  /**
   * Gives the next frame its time. Later frames, lost ones included, follow it at the ring's rate.
   * @param time A Date, or nanoseconds since 1970.
   */
  stamp(time: Date | bigint): void {
    this.#checkOpen();
    this.#native.stamp(checkTime('time', time));
    this.#knownSpace = 0; // the log may be full after the next frame
  }

  /**
   * Resolves to true once there is space for `frames`, which then stays yours even if a reader
   * joins. Resolves to false on timeout, `end` or `close`.
   */
  async wait(frames = 1, options?: WaitOptions): Promise<boolean> {
    this.#checkOpen();
    checkInteger('frames', frames, 0, this.#ring.capacity);
    const poll = () => this.#state === 'open' && (this.#native.wait(frames, 0) || undefined);
    return this.#waiters.wait(poll, options);
  }

  /** As `wait`, but blocks this thread. */
  waitSync(frames = 1, options?: WaitOptions): boolean {
    const deadline = deadlineOf(options);
    this.#checkOpen();
    if (
      checkInteger('frames', frames, 0, this.#ring.capacity) <= this.#quick &&
      this.#isKnownFree(frames)
    ) {
      this.#granted = this.#position + frames;
      return true;
    }
    endTurn();
    do {
      if (this.#native.wait(frames, timeLeft(deadline))) return true;
    } while (timeLeft(deadline) > 0);
    return false;
  }

  /**
   * Ends the stream for good. Readers drain what is left. A second call does nothing.
   * @param error Why it failed. Readers get its message, and its code if that starts with `ERR_`.
   */
  end(error?: unknown): void {
    if (this.#state === 'ended') return;
    this.#checkOpen();
    if (error === undefined || error === null) this.#native.end();
    else this.#native.fail(codeOf(error), messageOf(error));
    this.#stop('ended');
  }

  /**
   * A Node stream that takes the bytes of frames, in pieces of any size, and writes them with
   * back-pressure. Its end or failure is the ring's.
   */
  toStream(): Writable {
    this.#checkOpen();
    return writableOf(this, this.#ring);
  }

  /** Makes way for another writer. The stream stays open, unless `end()` came first. */
  close(): void {
    if (this.#state === 'open') this.#stop('closed');
  }

  /** Closes it. If its Ring is then closed before another writer comes, the stream fails. */
  [Symbol.dispose](): void {
    if (this.#state === 'open') this.#ring.writerDisposed = true;
    this.close();
  }

  /** @internal */
  closeWithRing(): void {
    const cause = "The writer's ring was closed before end(), so the stream may be cut short";
    this.end(new RingdaqError('ERR_WRITER_LOST', cause));
  }

  #stop(state: 'ended' | 'closed'): void {
    this.#state = state;
    this.#knownSpace = -1;
    this.#waiters.check();
    this.#native.close();
    this.#ring.members.delete(this);
  }

  // The load can be a plain one: the atomic load that ends #publish keeps it from moving up.
  #isKnownFree(frames: number): boolean {
    return frames <= this.#knownSpace && this.#ring.words[MEMBERSHIP] === this.#knownMembership;
  }

  /** How many of `frames` may be touched now. None, if that is fewer than `least`. */
  #take(frames: number, least = 0): number {
    const free = this.#isKnownFree(frames) ? frames : Math.min(frames, this.space);
    if (free < least) return 0;
    return free <= this.#quick ? free : this.#native.reserve(free);
  }

  #publish(frames: number): void {
    const ring = this.#ring;
    const position = this.#position + frames;
    this.#position = position;
    this.#offset = ring.advance(this.#offset, frames);
    this.#knownSpace -= frames;
    if (position < this.#carry && this.#quick >= 0) {
      Atomics.store(ring.words, HEAD, position | 0);
      if (Atomics.load(ring.words, DATA_SIGNAL) & WAITING) this.#native.notify();
    } else {
      this.#native.commit(frames);
      this.#carry = nextCarry(position);
    }
  }

  #convert(samples: unknown): T {
    const { type } = this.#ring;
    if (!Array.isArray(samples))
      throw invalidType('samples', `a ${type.name} or an array`, samples);
    const converted = new type(samples.length);
    converted.set(samples);
    return converted;
  }

  #checkOpen(): void {
    if (this.#state === 'open') return;
    if (this.#state === 'closed') throw closedError('RingWriter');
    throw new RingdaqError('ERR_RING_ENDED', 'This writer has ended its stream; create a new ring');
  }
}

function codeOf(error: unknown): string {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' && code.startsWith('ERR_') ? code : 'ERR_SOURCE';
}
