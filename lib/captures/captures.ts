import { openLossLog, type SampleStream } from '../acquire/stream.js';
import { checkObject } from '../support/checks.js';
import { RingdaqError } from '../support/errors.js';
import { deadlineOf, timeLeft, type WaitOptions } from '../trigger/wait.js';
import { bookmarkOf, joinAt, moveBookmark, type StartOptions } from './bookmark.js';
import type { Capture } from './capture.js';
import { type EdgeRule, type Extent, Scanner } from './scanner.js';

/** `timeout` is for each capture; running out of time throws `ERR_TIMEOUT`. */
export interface CaptureOptions extends EdgeRule, Extent, StartOptions, WaitOptions {}

/** Holds the source back from the moment it is made, until its loop ends or it is closed. */
export interface Captures extends AsyncIterableIterator<Capture>, Disposable {
  /** Ends the loop, even while it waits. A second call does nothing. */
  close(): void;
}

/** As {@link Captures}, but each step blocks this thread. */
export interface CapturesSync extends IterableIterator<Capture>, Disposable {
  /** Ends the loop. A second call does nothing. */
  close(): void;
}

/** The frames around each edge, until the stream ends. Each is good until the next is asked for. */
export function captures(stream: SampleStream, options: CaptureOptions): Captures {
  const walk = new CaptureWalk(stream, options);
  return closable(walk.async(), () => walk.close());
}

/** As {@link captures}, but blocks this thread. */
export function capturesSync(stream: SampleStream, options: CaptureOptions): CapturesSync {
  const walk = new CaptureWalk(stream, options);
  return closable(walk.sync(), () => walk.close());
}

/** A generator that has not started, or that waits, would not reach its `finally` on `return()`. */
function closable<G extends Generator | AsyncGenerator>(generator: G, close: () => void) {
  const finish = generator.return.bind(generator);
  return Object.assign(generator, {
    close,
    [Symbol.dispose]: close,
    return(value: unknown) {
      close();
      return finish(value);
    },
  });
}

class CaptureWalk {
  readonly #stream: SampleStream;
  readonly #options: WaitOptions;
  readonly #scanner: Scanner;
  readonly #extent: { pre: number; post: number };
  #closed = false;

  constructor(stream: SampleStream, options: CaptureOptions) {
    deadlineOf(checkObject('options', options));
    const log = openLossLog(stream.lossHandle);
    this.#stream = stream;
    this.#options = { ...options };
    this.#scanner = new Scanner(stream.ring, joinAt(stream, options, 'the capture loop'), log);
    try {
      this.#scanner.detect(options);
      this.#extent = this.#scanner.checkExtent(options);
    } catch (error) {
      this.#scanner.close();
      throw error;
    }
  }

  async *async(): AsyncGenerator<Capture, void> {
    const { reader } = this.#scanner;
    try {
      for (let deadline = deadlineOf(this.#options), needed = 0; ; ) {
        // Even a wait for no frames sees an abort, and lets the event loop turn now and then.
        await reader.settle(needed, this.#waitUntil(deadline));
        const outcome = this.#next(deadline);
        if (outcome === 'ended') return;
        needed = outcome === 'more' ? this.#scanner.needed : 0;
        if (outcome === 'more') continue;
        yield outcome;
        deadline = deadlineOf(this.#options);
      }
    } finally {
      this.close();
    }
  }

  *sync(): Generator<Capture, void> {
    const { reader } = this.#scanner;
    try {
      for (let deadline = deadlineOf(this.#options); ; ) {
        const outcome = this.#next(deadline);
        if (outcome === 'ended') return;
        if (outcome === 'more') {
          reader.settleSync(this.#scanner.needed, this.#waitUntil(deadline));
        } else {
          yield outcome;
          deadline = deadlineOf(this.#options);
        }
      }
    } finally {
      this.close();
    }
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    moveBookmark(bookmarkOf(this.#stream.ring), this.#scanner.position);
    this.#scanner.close();
  }

  #waitUntil(deadline: number): WaitOptions {
    return { timeout: timeLeft(deadline), signal: this.#options.signal };
  }

  #next(deadline: number) {
    if (this.#scanner.reader.closed) return 'ended';
    const outcome = this.#scanner.capture(this.#extent.pre, this.#extent.post);
    if (outcome !== 'more' || timeLeft(deadline) > 0) return outcome;
    throw new RingdaqError(
      'ERR_TIMEOUT',
      `No capture came in time from ${this.#stream.source}, searched up to frame ` +
        `${this.#scanner.position}; check the level and the source, or wait longer`,
    );
  }
}
