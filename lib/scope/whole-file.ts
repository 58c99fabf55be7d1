import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Acquisition } from '../acquire/acquisition.js';
import { type Calibration, calibrationOf } from '../dsp/calibration.js';
import { type Stats, stats } from '../dsp/stats.js';
import type { Loss } from '../ring/losses.js';
import type { RingReader } from '../ring/reader.js';
import { startConsumer } from '../ring/start.js';
import type { NumberArray } from '../support/element-type.js';
import { messageOf } from '../support/errors.js';
import { type Columns, columnsOf, emptyColumns, mergeColumns } from './columns.js';
import { FileEvents } from './file-events.js';
import { FileFrames } from './file-frames.js';
import { mergeEach, Overview } from './overview.js';
import type { StreamState } from './protocol.js';
import { BLOCK_SAMPLES, type Stream } from './stream.js';

/** The most samples that one picture reads from the disk. Beyond that it gets coarser instead. */
const MAX_READ_SAMPLES = 2 ** 26;
/** How long reading goes on before pages get their turn. */
const TURN_MS = 20;

/**
 * All of a file. It is read through once, for an overview. Views that need more detail than that are
 * read from the disk, so memory does not grow with the file.
 */
export class WholeFile implements Stream {
  readonly channels: number;
  readonly rate: number | undefined;
  readonly complex: boolean;
  readonly calibrations: readonly Calibration[];
  readonly capacity = Infinity;
  readonly blockFrames: number;
  readonly origin = 0;
  readonly first = 0;
  readonly oldest = 0;
  readonly ended: Promise<Error | undefined>;
  position = 0;
  over = false;

  readonly #daq: Acquisition;
  readonly #reader: RingReader<NumberArray>;
  readonly #frames: FileFrames;
  readonly #overview: Overview;
  readonly #events: FileEvents;
  #error: Error | undefined;

  /** Consumes the acquisition's frames. */
  constructor(daq: Acquisition) {
    const { ring, channels, rate } = daq;
    this.#daq = daq;
    this.channels = channels;
    this.rate = rate;
    this.complex = ring.complex;
    this.calibrations = ring.scale.map((_, channel) => calibrationOf(ring, channel));
    this.blockFrames = Math.ceil(Math.min(BLOCK_SAMPLES / channels, ring.capacity / 4));
    this.#frames = new FileFrames(daq.content);
    this.#overview = new Overview(channels, this.blockFrames);
    this.#events = new FileEvents(rate);
    this.#reader = startConsumer(ring, {}, 'the scope').reader;
    this.ended = this.#readThrough()
      .catch((error) => {
        if (!this.over) this.#error = error;
      })
      .then(() => {
        this.stop();
        return this.#error;
      });
  }

  get reducedTo(): number {
    return this.position;
  }

  get losses(): readonly Loss[] {
    return this.#events.losses;
  }

  get state(): StreamState {
    return {
      first: 0,
      position: this.position,
      throughput: null,
      fill: 0,
      lost: this.#events.lost,
      skipped: 0,
      ended: this.over,
      error: this.#error ? messageOf(this.#error) : null,
      warnings: this.#daq.warnings,
    };
  }

  withFrames<T>(from: number, to: number, use: (samples: NumberArray) => T): T | undefined {
    const samples = from >= 0 && to <= this.position ? this.#frames.read(from, to) : undefined;
    return samples && use(samples);
  }

  reduce(from: number, to: number, step: number): Columns {
    const { channels } = this;
    if (step >= this.#overview.step || (to - from) * channels > MAX_READ_SAMPLES) {
      return this.#overview.columns(from, to, step);
    }
    const columns = emptyColumns(from, to, step, channels);
    this.#eachBlock(from, to, (samples, at) =>
      mergeColumns(columns, columnsOf(samples, channels, at, step), channels),
    );
    return columns;
  }

  coverage(from: number, to: number): number {
    return Math.max(0, Math.min(to, this.#frames.length) - from) / (to - from);
  }

  stats(from: number, to: number): Stats[] | undefined {
    const { channels } = this;
    const middle = this.#overview.statsWithin(from, to);
    let total = middle?.stats ?? stats(new Float64Array(), { channels });
    const add = (samples: NumberArray) => {
      total = mergeEach(total, stats(samples, { channels }));
    };
    const ends = [
      [from, middle?.from ?? to],
      [middle?.to ?? to, to],
    ];
    return ends.every(([start, end]) => this.#eachBlock(start, end, add) === end)
      ? total
      : undefined;
  }

  timeAt(position: number): bigint | undefined {
    return this.#events.timeAt(position);
  }

  stop(): void {
    this.over = true;
    this.#reader.close();
  }

  close(): void {
    this.stop();
    this.#frames.close();
  }

  async #readThrough(): Promise<void> {
    const reader = this.#reader;
    let turnStart = performance.now();
    for (let more = true; more; ) {
      more = await reader.wait(this.blockFrames).catch((error) => {
        this.#error = error;
        return false;
      });
      if (this.over) return;
      const frames = Math.min(this.blockFrames, reader.available);
      const samples = reader.peek(frames);
      this.#frames.add(samples);
      this.#overview.add(samples);
      this.#events.consume(reader, frames, !more);
      this.position += frames;
      if (performance.now() - turnStart < TURN_MS) continue;
      await nextTurn();
      turnStart = performance.now();
    }
  }

  /** @returns How far it came, which is short of `to` only if the file has shrunk. */
  #eachBlock(from: number, to: number, use: (samples: NumberArray, at: number) => void): number {
    const frames = Math.ceil(BLOCK_SAMPLES / this.channels);
    for (let at = from; at < to; at += frames) {
      const samples = this.#frames.read(at, Math.min(at + frames, to));
      if (!samples) return at;
      use(samples, at);
    }
    return to;
  }
}
