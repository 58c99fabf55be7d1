import { rmSync } from 'node:fs';
import type { NativeRecorder, RecorderLimits, Watchable } from '../../binding.js';
import { type Loss, lossesOf } from '../ring/losses.js';
import { RingReader } from '../ring/reader.js';
import { Ring } from '../ring/ring.js';
import { startConsumer } from '../ring/start.js';
import { addon } from '../support/addon.js';
import type { NumberArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';
import { fileOptionsOf } from './file-options.js';
import {
  checkRecordOptions,
  type RecordOptions,
  type RecordProgress,
  type RecordResult,
  type RecordSettings,
} from './options.js';
import { FileSeries } from './split.js';
import { checkTarget, createTarget } from './target.js';

/** As Recorder::kMaxKeptGaps. */
const MAX_KEPT_LOSSES = 1_000_000;

/** Something that a recording waits for. Its caller decides whether that blocks the thread. */
export interface Wait {
  source: Watchable;
  probeInterval?: number | undefined;
  /** Blocks for up to `ms`, or a slice of that. */
  isOver(ms: number): boolean;
}

/** One call of `record`: a native recorder for its file, or for each file of a split in turn. */
export class Recording implements Disposable {
  readonly deadline: number;
  readonly #path: string;
  readonly #settings: RecordSettings;
  readonly #series: FileSeries | undefined;
  /** An object of its own, so that the caller can close the acquisition while frames are left. */
  readonly #ring: Ring<NumberArray>;
  /** Holds the place in the stream while no recorder has it: before and between files. */
  #reader: RingReader<NumberArray> | undefined;
  #recorder: NativeRecorder | undefined;
  #notBefore: bigint | undefined;
  /** The position at which it was told to stop. */
  #end = Number.POSITIVE_INFINITY;

  /** Of the finished files. */
  #total: RecordProgress = { frames: 0, bytes: 0, lost: 0 };
  #start: number;
  readonly #losses: Loss[] = [];
  #thrown: { error: unknown } | undefined;

  constructor(ring: Ring<NumberArray>, name: string, options: RecordOptions) {
    const { provenance, handle } = ring.mapping;
    const settings = checkRecordOptions(name, options, ring);
    const { path } = settings;
    this.deadline = settings.deadline;
    this.#path = path;
    this.#settings = settings;
    this.#series =
      settings.split && new FileSeries(path, settings.split, provenance.source, settings.force);
    if (!this.#series) checkTarget(path, provenance.source, settings.force);

    const { reader, notBefore } = startConsumer(ring, options, 'the recording');
    this.#start = reader.position;
    this.#notBefore = notBefore;
    const transfer = reader.transfer();
    try {
      this.#ring = Ring.open(handle);
      this.#ring.mapping.provenance = provenance;
      this.#reader = new RingReader(this.#ring.mapping, { transferred: transfer.handle });
    } finally {
      transfer.cancel();
    }
  }

  /** Does the recording. Each wait must be over before the next is asked for. */
  *waits(): Generator<Wait> {
    for (let reader = this.#reader; reader; reader = this.#reader) {
      // A file of a series is named after its first frame, and so is made only once that is there.
      if (this.#series && !(yield* this.#waitForFrame(reader))) break;
      const { path, limits } = this.#series?.next(reader, this.#ring.rate) ?? { path: this.#path };
      const recorder = this.#startFile(reader, path, limits);
      yield { source: recorder, isOver: (ms) => recorder.wait(ms) };
      this.#finishFile(recorder, path);
    }
  }

  /** Makes the recording finish after the frames that the ring has now. */
  stop(): void {
    this.#end = Math.min(this.#end, this.#ring.position);
    this.#recorder?.stop();
  }

  report(): void {
    const { frames = 0, bytes = 0, lost = 0 } = this.#recorder?.progress() ?? {};
    this.#callBack(this.#settings.onProgress, sumOf(this.#total, { frames, bytes, lost }));
  }

  result(): RecordResult {
    this.report();
    if (this.#thrown) throw this.#thrown.error;
    return { ...this.#total, start: this.#start, losses: this.#losses };
  }

  [Symbol.dispose](): void {
    this.#recorder?.stop();
    this.#ring.close();
  }

  /** False if no frame is to come. */
  *#waitForFrame(reader: RingReader<NumberArray>): Generator<Wait, boolean> {
    const { native } = reader.events;
    const isDone = () =>
      reader.position >= this.#end || this.#total.frames >= this.#settings.maxFrames;
    const { probeInterval } = this.#ring.mapping;
    for (;;) {
      yield {
        source: native,
        probeInterval,
        isOver: (ms) => isDone() || native.wait(1, ms) !== undefined,
      };
      if (isDone()) return false;
      const { available } = reader;
      if (available === 0 && reader.error) throw reader.error;
      if (available === 0) return false;
      if (this.#notBefore === undefined) return true;
      const early = reader.events.framesBefore(this.#notBefore, available);
      reader.consume(early);
      if (early < available) this.#notBefore = undefined;
    }
  }

  #startFile(
    reader: RingReader<NumberArray>,
    path: string,
    limits?: Partial<RecorderLimits>,
  ): NativeRecorder {
    const { container, timeOfDay, force } = this.#settings;
    const maxFrames = Math.min(
      this.#settings.maxFrames - this.#total.frames,
      this.#end - reader.position,
    );
    const files = fileOptionsOf(this.#ring, { path, container, timeOfDay });
    const created = createTarget(path, force);
    const transfer = reader.transfer();
    try {
      const notBefore = this.#notBefore;
      this.#recorder = new (addon().Recorder)(transfer.handle, files, {
        ...limits,
        maxFrames,
        notBefore,
      });
      return this.#recorder;
    } catch (error) {
      if (created) rmSync(path, { force: true });
      throw error;
    } finally {
      transfer.cancel();
    }
  }

  #finishFile(recorder: NativeRecorder, path: string): void {
    const { mapping } = this.#ring;
    const transferred = recorder.transferReader();
    this.#reader = transferred === undefined ? undefined : new RingReader(mapping, { transferred });
    this.#recorder = undefined;

    const { start: memoryStart, ...progress } = recorder.progress();
    const start = memoryStart - mapping.origin;
    const losses = lossesOf(recorder.gaps(), 0);
    const before = this.#total.frames;
    if (before === 0) this.#start = start;
    for (const loss of losses.slice(0, MAX_KEPT_LOSSES - this.#losses.length)) {
      this.#losses.push({ ...loss, position: before + loss.position });
    }
    this.#total = sumOf(this.#total, progress);

    try {
      recorder.throwFailure();
    } catch (cause) {
      this.report();
      const { code, message } = cause as RingdaqError;
      const gaps = progress.lost > 0 ? `, with gaps of ${progress.lost} more` : '';
      const kept = `${path} keeps the ${progress.frames} frames until then${gaps}`;
      throw new RingdaqError(code, `${message}. ${kept}`, { cause });
    }
    this.#callBack(this.#settings.onFile, { path, ...progress, start, losses });
  }

  #callBack<T>(callback: ((value: T) => void) | undefined, value: T): void {
    if (this.#thrown) return;
    try {
      callback?.(value);
    } catch (error) {
      this.#thrown = { error };
      this.stop();
    }
  }
}

function sumOf(a: RecordProgress, b: RecordProgress): RecordProgress {
  return { frames: a.frames + b.frames, bytes: a.bytes + b.bytes, lost: a.lost + b.lost };
}
