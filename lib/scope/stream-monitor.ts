import { type Calibration, calibrationOf } from '../dsp/calibration.js';
import { type Stats, stats } from '../dsp/stats.js';
import type { Loss } from '../ring/losses.js';
import type { RingReader } from '../ring/reader.js';
import { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';
import { messageOf } from '../support/errors.js';
import { type Columns, columnsOf } from './columns.js';
import { History } from './history.js';
import type { StreamState } from './protocol.js';
import { BLOCK_SAMPLES, MAX_SAMPLES, type Stream } from './stream.js';
import { UnseenFrames } from './unseen.js';

const WATCHED_TICK_MS = 25;
const IDLE_TICK_MS = 250;
/** The time that a tick may spend on the history. What does not fit waits, or is skipped. */
const TICK_BUDGET_MS = 8;
/** For how long after its last request a page still counts as open. */
export const VIEWER_TIMEOUT_MS = 2500;
const THROUGHPUT_MS = 3000;
/** How many pages can have the frames of a still view kept for them. */
const MAX_KEPT_VIEWS = 4;

/**
 * Follows a stream for the scope. It reads only as a lossy reader, and only while somebody watches;
 * otherwise it looks at the ring's position four times a second, and at no sample.
 */
export class StreamMonitor implements Stream {
  readonly channels: number;
  readonly capacity: number;
  readonly rate: number | undefined;
  readonly complex: boolean;
  readonly calibrations: readonly Calibration[];
  readonly blockFrames: number;
  readonly origin: number;
  readonly ended: Promise<Error | undefined>;

  readonly #ring: Ring<NumberArray>;
  readonly #history: History;
  readonly #unseen = new UnseenFrames();
  /** Copies of frames, by the page that they are kept for. The oldest comes first. */
  readonly #kept = new Map<object, { from: number; to: number; samples: NumberArray }>();
  /** Reads nothing: it notices the end, and lets a ring that waits for a reader run. */
  readonly #endReader: RingReader<NumberArray>;
  #timer: NodeJS.Timeout;
  #resolveEnded: (error: Error | undefined) => void = () => {};
  #end: { position: number; error: Error | undefined } | undefined;

  #watchedUntil = 0;
  #first: number | undefined;
  #historyEnd: number;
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
    this.complex = ring.complex;
    this.origin = ring.mapping.first - ring.mapping.origin;
    this.#historyEnd = this.origin;
    this.#history = new History(channels, capacity);
    this.blockFrames = Math.ceil(Math.min(BLOCK_SAMPLES / channels, capacity / 4));
    this.ended = new Promise((resolve) => {
      this.#resolveEnded = resolve;
    });
    this.#timer = setTimeout(() => this.#tick(), 0).unref();
  }

  get position(): number {
    return this.#end?.position ?? this.#ring.position;
  }

  get oldest(): number {
    using reader = this.#ring.reader({ mode: 'lossy' });
    return Math.min(reader.position, this.position);
  }

  get first(): number {
    return this.#first ?? this.origin;
  }

  get reducedTo(): number {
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

  /** Brings the history up to date. */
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

  withFrames<T>(from: number, to: number, use: (samples: NumberArray) => T): T | undefined {
    for (const { samples, ...kept } of this.#kept.values()) {
      if (from < kept.from || to > kept.to) continue;
      const [start, end] = [from, to].map((position) => (position - kept.from) * this.channels);
      return use(samples.subarray(start, end));
    }
    if (from < this.origin) return undefined;
    using reader = this.#ring.reader({ mode: 'lossy', from });
    if (reader.available < to - from || reader.lost > 0) return undefined;
    const result = use(reader.peek(to - from));
    return reader.consume(to - from) && reader.lost === 0 ? result : undefined;
  }

  reduce(from: number, to: number, step: number): Columns {
    const exact = this.#withView(from, to, (view) => columnsOf(view, this.channels, from, step));
    return exact ?? this.#history.read(Math.min(Math.max(from, this.first), to), to, step);
  }

  coverage(from: number, to: number): number {
    // The frames that came since the last look are in the next picture, unless the scope is behind.
    const pending = this.#caughtUp ? this.#behind : this.position - this.#historyEnd;
    const unread = Math.max(0, Math.min(pending, to - Math.max(from, this.#historyEnd)));
    return 1 - (this.#unseen.countIn(from, to) + unread) / (to - from);
  }

  stats(from: number, to: number): Stats[] | undefined {
    return this.#withView(from, to, (view) => stats(view, { channels: this.channels }));
  }

  timeAt(position: number): bigint | undefined {
    return this.#ring.timeAt(position);
  }

  keep(owner: object, from: number, to: number): void {
    const kept = this.#kept.get(owner);
    if (kept && kept.from <= from && to <= kept.to) return;
    const samples = this.#withView(from, to, (view) => view.slice());
    if (!samples) return;
    this.#kept.delete(owner);
    this.#kept.set(owner, { from, to, samples });
    const [oldest] = this.#kept.keys();
    if (this.#kept.size > MAX_KEPT_VIEWS) this.#kept.delete(oldest);
  }

  stop(): void {
    this.#checkEnd();
    this.#setEnd(undefined);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#ring.close();
  }

  /** As `withFrames`, but not for more samples than a picture may cost. */
  #withView<T>(from: number, to: number, use: (samples: NumberArray) => T): T | undefined {
    return (to - from) * this.channels <= MAX_SAMPLES ? this.withFrames(from, to, use) : undefined;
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

  /** The pause gives several ticks per wrap of the ring, in at most a third of this thread's time. */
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
    const frames = Math.min(this.blockFrames, this.#history.blockFrames);
    if (this.#first === undefined) {
      this.#first = this.#historyEnd = this.oldest;
      this.#unseen.add(this.origin, this.#first);
    }
    while (this.#historyEnd < head) {
      const from = Math.max(this.#historyEnd, this.oldest);
      const to = Math.max(from, Math.min(from + frames, head));
      const columns = this.withFrames(from, to, (view) =>
        columnsOf(view, this.channels, from, this.#history.step),
      );
      if (columns) this.#history.add(columns);
      // Once the writer has overtaken the scope, it would overwrite the next frames too: skip ahead.
      const overtaken = !columns && this.#caughtUp && !this.over;
      const next = overtaken ? Math.max(to, this.position - Math.ceil(this.capacity / 2)) : to;
      const unseenEnd = columns ? from : next;
      this.#unseen.add(this.#historyEnd, unseenEnd);
      if (this.#caughtUp) this.#skipped += unseenEnd - this.#historyEnd;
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
