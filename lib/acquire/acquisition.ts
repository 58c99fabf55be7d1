import type { NativeLossLog } from '../../binding.js';
import {
  type CaptureOptions,
  type Captures,
  type CapturesSync,
  captures,
  capturesSync,
} from '../captures/index.js';
import { type LuaModuleOptions, luaModule } from '../modules/daq/module.js';
import { type RecordOptions, type RecordResult, record, recordSync } from '../record/index.js';
import type { Ring } from '../ring/ring.js';
import type { ModuleSource } from '../sequence/context.js';
import type { NumberArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';
import type { Loss } from './stream.js';

/** @internal */
export interface AcquisitionParts
  extends Pick<Acquisition, 'ring' | 'source' | 'format' | 'validBits' | 'channelNames' | 'live'> {
  log: NativeLossLog;
  needsEventLoop: boolean;
  stop(): void;
}

/** A program may keep only the ring, so the garbage collector must not end the stream. */
const unclosed = new Set<Acquisition>();

/** A source that is being read into a ring. {@link acquire} makes one. */
export class Acquisition implements Disposable {
  /** The frames, in the source's own units. Its readers may be on any thread. */
  readonly ring: Ring<NumberArray>;
  /** Where the samples come from, as text for people: a path, a URL or `standard input`. */
  readonly source: string;
  /** How the source encodes a sample, such as `s24le`. The ring holds the decoded values. */
  readonly format: string;
  /** How many of a sample's upper bits carry signal: 12 for a 12-bit WAV in `s16le`. */
  readonly validBits: number;
  /** One per channel: as the source names them, or else `CH1`, `CH2` and so on. */
  readonly channelNames: readonly string[];
  /** Whether frames arrive at their own pace, rather than as fast as they are consumed. */
  readonly live: boolean;
  /** @internal Whether frames stop coming while the thread that opened the source blocks. */
  readonly needsEventLoop: boolean;
  readonly #log: NativeLossLog;
  readonly #stop: () => void;

  /** @internal */
  constructor(parts: AcquisitionParts) {
    this.ring = parts.ring;
    this.source = parts.source;
    this.format = parts.format;
    this.validBits = parts.validBits;
    this.channelNames = Object.freeze(parts.channelNames);
    this.live = parts.live;
    this.#log = parts.log;
    this.needsEventLoop = parts.needsEventLoop;
    this.#stop = parts.stop;
    unclosed.add(this);
  }

  /** Samples in a frame. */
  get channels(): number {
    return this.ring.channels;
  }

  /** Frames a second, if the source or the options said so. */
  get rate(): number | undefined {
    return this.ring.rate;
  }

  /** The frames lost so far, in all gaps together. */
  get lost(): number {
    return this.#log.total();
  }

  /** The first 10,000 gaps, in order. A gap is listed before the frames after it can be read. */
  get losses(): readonly Loss[] {
    return this.#log.losses();
  }

  /** What else went wrong without ending the stream, such as a partial last frame. */
  get warnings(): readonly string[] {
    return this.#log.warnings();
  }

  /** @internal For `openLossLog`, and `LossLog::open` in C++. */
  get lossHandle(): number {
    return this.#log.handle();
  }

  /**
   * The frames around each edge, until the stream ends. Each capture is good until the next is asked
   * for, and the source is held back until the loop ends.
   */
  captures(options: CaptureOptions): Captures {
    return captures(this, options);
  }

  /** As `captures`, but blocks this thread. */
  capturesSync(options: CaptureOptions): CapturesSync {
    this.#checkMayBlock('captures');
    return capturesSync(this, options);
  }

  /**
   * Writes the stream to a WAV, NPY, CSV or raw file on a native thread, until it ends or a limit
   * is reached. However that ends, the file opens with the frames written until then.
   * @throws `ERR_FILE_EXISTS`, `ERR_FILE_WRITE`, `ERR_DISK_FULL`, or what the source failed with.
   */
  record(path: string, options?: RecordOptions): Promise<RecordResult> {
    return record(this, path, options);
  }

  /** As `record`, but blocks this thread. */
  recordSync(path: string, options?: RecordOptions): RecordResult {
    this.#checkMayBlock('record');
    return recordSync(this, path, options);
  }

  /**
   * The `setupModule` for a sequence's context that gives its steps the table `daq`. A run holds
   * the source back from the call that starts it, and goes on where the last one stopped.
   */
  luaModule(options?: LuaModuleOptions): ModuleSource {
    return luaModule(this, options);
  }

  /** Lets go of the source and ends the stream. What the ring holds can still be read. */
  stop(): void {
    this.#stop();
  }

  /** Stops, and closes the ring with this thread's readers. The figures stay readable. */
  close(): void {
    this.stop();
    this.ring.close();
    unclosed.delete(this);
  }

  /** Closes it. */
  [Symbol.dispose](): void {
    this.close();
  }

  #checkMayBlock(twin: string): void {
    if (!this.needsEventLoop) return;
    throw new RingdaqError(
      'ERR_UNSUPPORTED',
      `${twin}Sync() would block the event loop that reads ${this.source}; use ${twin}()`,
    );
  }
}
