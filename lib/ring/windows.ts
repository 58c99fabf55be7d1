import { checkBoolean, checkInteger, checkObject } from '../support/checks.js';
import type { TypedArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';
import type { WaitOptions } from '../trigger/wait.js';

/** Options of `windows`. `timeout` is for each window; running out of time throws `ERR_TIMEOUT`. */
export interface WindowOptions extends WaitOptions {
  /** Frames in a window, at most the ring's capacity. */
  size: number;
  /** Frames from the start of one window to the next; `size` by default. May be larger. */
  hop?: number;
  /** Whether frames left over at the end come as a last, shorter window. Else they stay unread. */
  partial?: boolean;
}

/** What a WindowIterator needs of a RingReader. */
interface SteppedReader<T> {
  readonly available: number;
  readonly closed: boolean;
  readonly error: Error | undefined;
  peek(frames: number): T;
  consume(frames: number): boolean;
  settle(frames: number, options: WaitOptions): Promise<boolean>;
  settleSync(frames: number, options: WaitOptions): boolean;
  endedShortOf(frames: number): boolean;
}

/** Steps a reader from window to window. */
export class WindowIterator<T extends TypedArray> {
  readonly #reader: SteppedReader<T>;
  readonly #options: WaitOptions;
  readonly #size: number;
  readonly #hop: number;
  readonly #partial: boolean;
  /** Frames between here and the next window. */
  #toSkip = 0;
  #finished = false;

  constructor(reader: SteppedReader<T>, capacity: number, options: WindowOptions) {
    const { size, hop = size, partial = false } = checkObject('options', options);
    this.#reader = reader;
    this.#options = options;
    this.#size = checkInteger('size', size, 1, capacity);
    this.#hop = checkInteger('hop', hop, 1);
    this.#partial = checkBoolean('partial', partial);
  }

  async *async(): AsyncGenerator<T, void> {
    while (!this.#finished) {
      const view = this.#take(await this.#reader.settle(this.#needed, this.#options));
      try {
        if (view) yield view;
      } finally {
        this.#skip();
      }
    }
    this.#throwFailure();
  }

  *sync(): Generator<T, void> {
    while (!this.#finished) {
      const view = this.#take(this.#reader.settleSync(this.#needed, this.#options));
      try {
        if (view) yield view;
      } finally {
        this.#skip();
      }
    }
    this.#throwFailure();
  }

  get #needed(): number {
    return this.#toSkip > 0 ? 1 : this.#size;
  }

  /** The window that a wait has brought, if any. */
  #take(inTime: boolean): T | undefined {
    const reader = this.#reader;
    if (reader.closed) return undefined;
    const { available } = reader;
    if (available >= this.#needed) {
      if (this.#toSkip > 0) return undefined;
      this.#toSkip = this.#hop;
      return reader.peek(this.#size);
    }
    if (!inTime) {
      throw new RingdaqError(
        'ERR_TIMEOUT',
        `Only ${available} of ${this.#size} frames arrived in time; check the writer, or wait longer`,
      );
    }
    // Either the stream is over, or a lossy reader has just lost frames and waits again.
    this.#finished = reader.endedShortOf(this.#needed);
    if (!this.#finished || !this.#partial || this.#toSkip > 0 || available === 0) return undefined;
    this.#toSkip = reader.available;
    return reader.peek(this.#toSkip);
  }

  /** Also runs when the loop is left early, so that a later one goes on after this window. */
  #skip(): void {
    this.#finished ||= this.#reader.closed;
    if (this.#toSkip === 0 || this.#reader.closed) return;
    const frames = Math.min(this.#toSkip, this.#reader.available);
    this.#reader.consume(frames);
    this.#toSkip -= frames;
  }

  #throwFailure(): void {
    const error = this.#reader.closed ? undefined : this.#reader.error;
    if (error) throw error;
  }
}
