import { type Calibration, calibrationOf } from '../dsp/calibration.js';
import type { Loss } from '../ring/losses.js';
import type { RingReader } from '../ring/reader.js';
import { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';
import { messageOf } from '../support/errors.js';
import { columnsOf } from './columns.js';
import { History } from './history.js';
import type { StreamState } from './protocol.js';

const WATCHED_TICK_MS = 25;
const IDLE_TICK_MS = 250;
/** The time that a tick may spend on the history. What does not fit waits, or is skipped. */
const TICK_BUDGET_MS = 8;
/** After the last request, for how long a page is taken to be there. */
export const VIEWER_TIMEOUT_MS = 2500;
const THROUGHPUT_MS = 3000;
const BLOCK_SAMPLES = 2 ** 20;

/**
 * Follows a stream for the scope. It reads only as a lossy reader, and only while somebody watches;
 * otherwise it looks at the ring's position four times a second, and at no sample.
 */
export class StreamMonitor {
  readonly channels: number;
  readonly capacity: number;
  readonly rate: number | undefined;
  /** One for each channel. The history and `withFrames` have raw samples. */
  readonly calibrations: readonly Calibration[];
  readonly history: History;
  /** The most frames to look at in one go. */
  readonly blockFrames: number;
  /** Resolves when the stream is over: to its error, if it failed. */
  readonly ended: Promise<Error | undefined>;

  readonly #ring: Ring<NumberArray>;
  /** Reads nothing: it notices the end, and lets a ring that waits for a reader run. */
  readonly #endReader: RingReader<NumberArray>;
  #timer: NodeJS.Timeout;
  #resolveEnded: (error: Error | undefined) => void = () => {};
  #end: { position: number; error: Error | undefined } | undefined;

  #watchedUntil = 0;
  #first: number | undefined;
  #historyEnd = 0;
  /** The stream's position when the watching began, and whether the history has reached it. */
  #watchStart = 0;
  #caughtUp = false;
  #behind = 0;
  #skipped = 0;
  #recentPositions: { time: number; position: number }[] = [];
  #losses: { total: number; readAt: number; list: readonly Loss[] } = {
    total: -1,
    readAt: 0,
    list: [],
  };

  constructor(ring: Ring<NumberArray>) {
    // A ring object of its own keeps the last frames readable, whenever the stream is closed.
    this.#ring = Ring.open(ring.handle);
    this.#endReader = this.#ring.reader({ mode: 'lossy', from: 'now' });
    const { channels, rate, capacity } = this.#ring;
    this.channels = channels;
    this.capacity = capacity;
    this.rate = rate;
    this.calibrations = ring.scale.map((_, channel) => calibrationOf(ring, channel));
    this.history = new History(channels, capacity);
    this.blockFrames = Math.ceil(Math.min(BLOCK_SAMPLES / channels, capacity / 4));
    this.ended = new Promise((resolve) => {
      this.#resolveEnded = resolve;
    });
    this.#timer = setTimeout(() => this.#tick(), 0).unref();
  }

  /** The position after the newest frame. */
  get position(): number {
    return this.#end?.position ?? this.#ring.position;
  }

  /** The position of the oldest frame that the ring still holds. */
  get oldest(): number {
    using reader = this.#ring.reader({ mode: 'lossy' });
    return Math.min(reader.position, this.position);
  }

  /** The position of the first frame that was seen. */
  get first(): number {
    return this.#first ?? 0;
  }

  /** The position up to which the history is done. */
  get historyEnd(): number {
    return this.#historyEnd;
  }

  get over(): boolean {
    return this.#end !== undefined;
  }

  get losses(): readonly Loss[] {
    // A gap of unknown size adds nothing to the total, so the list is also read again now and then.
    const total = this.#ring.lost;
    const now = performance.now();
    if (total !== this.#losses.total || now - this.#losses.readAt > IDLE_TICK_MS) {
      this.#losses = { total, readAt: now, list: this.#ring.losses };
    }
    return this.#losses.list;
  }

  get state(): StreamState {
    return {
      first: this.first,
      position: this.position,
      throughput: this.#throughput,
      fill: Math.max(this.#ring.backlog, this.#behind) / this.capacity,
      lost: this.#ring.lost,
      skipped: this.#skipped,
      ended: this.over,
      error: this.#end?.error ? messageOf(this.#end.error) : null,
      warnings: this.#ring.warnings,
    };
  }

  /** Says that a page is there, and brings the history up to date. */
  watch(): void {
    const idle = !this.#watched;
    this.#watchedUntil = performance.now() + VIEWER_TIMEOUT_MS;
    if (idle) {
      this.#watchStart = this.position;
      this.#caughtUp = false;
      this.#tick();
    } else {
      this.#updateHistory();
    }
  }

  /**
   * Gives the frames from `from` to `to` to `use`, in place.
   * @returns Its result, or undefined if some of them were overwritten before it was done.
   */
  withFrames<T>(from: number, to: number, use: (samples: NumberArray) => T): T | undefined {
    using reader = this.#ring.reader({ mode: 'lossy', from });
    if (reader.available < to - from || reader.lost > 0) return undefined;
    const result = use(reader.peek(to - from));
    return reader.consume(to - from) && reader.lost === 0 ? result : undefined;
  }

  /** Takes the stream to be over here, although its source may go on. */
  stop(): void {
    this.#checkEnd();
    this.#setEnd(undefined);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#ring.close();
  }

  get #watched(): boolean {
    return performance.now() < this.#watchedUntil;
  }

  get #throughput(): number | null {
    const from = this.#recentPositions[0];
    const to = this.#recentPositions[this.#recentPositions.length - 1];
    const seconds = from ? (to.time - from.time) / 1000 : 0;
    return seconds > 0.2 && !this.over ? (to.position - from.position) / seconds : null;
  }

  /** Several looks in each turn of the ring, but at most a third of this thread's time. */
  #pauseAfter(workMs: number): number {
    const turnMs = (1000 * this.capacity) / (this.#throughput ?? 0);
    return Math.max(Math.min(WATCHED_TICK_MS, turnMs / 4), 2 * Math.min(workMs, TICK_BUDGET_MS));
  }

  #tick(): void {
    this.#checkEnd();
    const time = performance.now();
    this.#recentPositions.push({ time, position: this.position });
    while (this.#recentPositions[0].time < time - THROUGHPUT_MS) this.#recentPositions.shift();

    const watched = this.#watched;
    try {
      if (watched) this.#updateHistory();
    } catch {
      // The ring has no room for another reader. The page is told when it asks; a timer must not throw.
    }
    clearTimeout(this.#timer);
    const delay = watched ? this.#pauseAfter(performance.now() - time) : IDLE_TICK_MS;
    if (watched || !this.over) this.#timer = setTimeout(() => this.#tick(), delay).unref();
  }

  #checkEnd(): void {
    // Without the peek, the writer could take some of the frames away before they are consumed.
    const unread = this.#endReader.available;
    this.#endReader.peek(unread);
    this.#endReader.consume(unread);
    if (this.#endReader.ended) this.#setEnd(this.#endReader.error);
  }

  #setEnd(error: Error | undefined): void {
    this.#end ??= { position: this.#ring.position, error };
    this.#resolveEnded(error);
  }

  #updateHistory(): void {
    const deadline = performance.now() + TICK_BUDGET_MS;
    const head = this.position;
    const frames = Math.min(this.blockFrames, this.history.blockFrames);
    if (this.#first === undefined) this.#first = this.#historyEnd = this.oldest;
    while (this.#historyEnd < head) {
      const from = Math.max(this.#historyEnd, this.oldest);
      const to = Math.max(from, Math.min(from + frames, head));
      const { channels, history } = this;
      const columns = this.withFrames(from, to, (view) =>
        columnsOf(view, channels, from, history.step),
      );
      if (columns) history.add(columns);
      // Overtaken by the writer, the very next frames would be overwritten in turn.
      const overtaken = !columns && this.#caughtUp && !this.over;
      const next = overtaken ? Math.max(to, this.position - Math.ceil(this.capacity / 2)) : to;
      if (this.#caughtUp) this.#skipped += (columns ? from : next) - this.#historyEnd;
      this.#historyEnd = next;
      if (performance.now() > deadline) break;
    }
    // What piled up while nobody watched says nothing of whether the scope keeps up.
    this.#caughtUp ||= this.#historyEnd >= this.#watchStart;
    this.#behind = this.#caughtUp
      ? Math.min(Math.max(0, head - this.#historyEnd), this.capacity)
      : 0;
  }
}
