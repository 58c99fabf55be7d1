import type { Ring } from '../ring/ring.js';
import { resumeAt, type StartOptions, startConsumer } from '../ring/start.js';
import { checkObject } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';
import { deadlineOf, timeLeft, type WaitOptions } from '../trigger/wait.js';
import type { Capture } from './capture.js';
import { type EdgeRule, type Extent, Scanner, type WindowExitRule } from './scanner.js';

/** `timeout` is for each capture; running out of time throws `ERR_TIMEOUT`. */
export interface CaptureOptions extends EdgeRule, Extent, StartOptions, WaitOptions {}

/** As {@link CaptureOptions}, for a trigger on leaving a window of values. */
export interface WindowExitCaptureOptions
  extends WindowExitRule,
    Extent,
    StartOptions,
    WaitOptions {}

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
export function captures(
  ring: Ring<NumberArray>,
  options: CaptureOptions | WindowExitCaptureOptions,
): Captures {
  const loop = new CaptureLoop(ring, options);
  return closable(loop.async(), () => loop.close());
}

/** As {@link captures}, but blocks this thread. */
export function capturesSync(
  ring: Ring<NumberArray>,
  options: CaptureOptions | WindowExitCaptureOptions,
): CapturesSync {
  const loop = new CaptureLoop(ring, options);
  return closable(loop.sync(), () => loop.close());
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

class CaptureLoop {
  readonly #ring: Ring<NumberArray>;
  readonly #options: WaitOptions;
  readonly #scanner: Scanner;
  readonly #extent: { pre: number; post: number };
  #closed = false;

  constructor(ring: Ring<NumberArray>, options: CaptureOptions | WindowExitCaptureOptions) {
    deadlineOf(checkObject('options', options));
    this.#ring = ring;
    this.#options = { ...options };
    this.#scanner = new Scanner(ring, startConsumer(ring, options, 'the capture loop'));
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
    resumeAt(this.#ring, this.#scanner.position);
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
      `No capture came in time from ${this.#ring.mapping.provenance.source}, searched up to frame ` +
        `${this.#scanner.position}; check the level and the source, or wait longer`,
    );
  }
}
