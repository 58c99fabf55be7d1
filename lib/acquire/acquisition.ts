import { statSync } from 'node:fs';
import {
  type CaptureOptions,
  type Captures,
  type CapturesSync,
  captures,
  capturesSync,
  type WindowExitCaptureOptions,
} from '../captures/index.js';
import type { Content } from '../formats/content.js';
import { type LuaModuleOptions, luaModule } from '../modules/daq/module.js';
import type { PublishOptions, PublishResult } from '../nats/index.js';
import { publish } from '../nats/publish.js';
import { type RecordOptions, type RecordResult, record, recordSync } from '../record/index.js';
import type { Loss } from '../ring/losses.js';
import type { Ring } from '../ring/ring.js';
import type { ModuleSource } from '../sequence/context.js';
import type { NumberArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';

/** @internal */
export interface AcquisitionParts
  extends Pick<Acquisition, 'ring' | 'source' | 'format' | 'validBits' | 'content' | 'live'> {
  /** Ends the stream. `closing` says that this thread will read no more of it. */
  stop(closing: boolean): void;
}

/** A program may keep only the ring, so the garbage collector must not end the stream. */
const unclosed = new Set<Acquisition>();

/** A source that is being read into a ring. {@link acquire} makes one. */
export class Acquisition implements Disposable {
  /** The frames, as raw samples. Its readers may be on any thread. */
  readonly ring: Ring<NumberArray>;
  /** Where the samples come from, as text for people: a path, a URL or `standard input`. */
  readonly source: string;
  /** How the source encodes a sample, such as `s24le`. The ring holds the decoded values. */
  readonly format: string;
  /** How many of a sample's upper bits carry signal: 12 for a 12-bit WAV in `s16le`. */
  readonly validBits: number;
  /** One per channel: as the source names them, or else `CH1`, `CH2` and so on. */
  readonly channelNames: readonly string[];
  /** Of each channel's values, or `''`. */
  readonly units: readonly string[];
  /** For each channel. A value is `sample * scale + offset`. */
  readonly scale: readonly number[];
  /** For each channel. A value is `sample * scale + offset`. */
  readonly offset: readonly number[];
  /** Whether pairs of channels are I and Q. */
  readonly complex: boolean;
  /** In Hz: the frequency that a receiver was tuned to, if that is known. */
  readonly centerFrequency: number | undefined;
  /** Whether frames arrive at their own pace, rather than as fast as they are consumed. */
  readonly live: boolean;
  /** @internal */
  readonly content: Content;
  /** @internal Acquires the same path or address again, with the same options. */
  reopen: (() => Promise<Acquisition>) | undefined;
  readonly #stop: AcquisitionParts['stop'];

  /** @internal */
  constructor({ ring, source, format, validBits, content, live, stop }: AcquisitionParts) {
    this.ring = ring;
    this.source = source;
    this.format = format;
    this.validBits = validBits;
    this.channelNames = ring.channelNames;
    this.units = ring.units;
    this.scale = ring.scale;
    this.offset = ring.offset;
    this.complex = ring.complex;
    this.centerFrequency = ring.centerFrequency;
    this.live = live;
    this.content = content;
    this.#stop = stop;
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
    return this.ring.lost;
  }

  /** The newest gaps, in order. See {@link Ring.losses}. */
  get losses(): readonly Loss[] {
    return this.ring.losses;
  }

  /** What else went wrong without ending the stream, such as a partial last frame. */
  get warnings(): readonly string[] {
    return this.ring.warnings;
  }

  /** @internal Whether it reads a regular file at full speed. A simulation is no file. */
  get isStoredFile(): boolean {
    if (this.live || !this.reopen || /^(sim:|standard input$)/i.test(this.source)) return false;
    return statSync(this.source, { throwIfNoEntry: false })?.isFile() ?? false;
  }

  /** When a frame was sampled, in nanoseconds since 1970. See {@link Ring.timeAt}. */
  timeAt(position: number): bigint | undefined {
    return this.ring.timeAt(position);
  }

  /** The position of the first frame of that time or later. See {@link Ring.positionAt}. */
  positionAt(time: Date | bigint): number | undefined {
    return this.ring.positionAt(time);
  }

  /**
   * The frames around each edge, until the stream ends. Each capture is good until the next is asked
   * for, and the source is held back until the loop ends.
   */
  captures(options: CaptureOptions | WindowExitCaptureOptions): Captures {
    return captures(this.ring, options);
  }

  /** As `captures`, but blocks this thread. */
  capturesSync(options: CaptureOptions | WindowExitCaptureOptions): CapturesSync {
    this.#checkMayBlock('captures');
    return capturesSync(this.ring, options);
  }

  /**
   * Writes the stream to a WAV, NPY, SigMF, CSV or raw file on a native thread, until it ends or a
   * limit is reached. However that ends, the file opens with the frames written until then.
   * @throws `ERR_FILE_EXISTS`, `ERR_FILE_WRITE`, `ERR_DISK_FULL`, or what the source failed with.
   */
  record(path: string, options?: RecordOptions): Promise<RecordResult> {
    return record(this.ring, path, options);
  }

  /** As `record`, but blocks this thread. */
  recordSync(path: string, options?: RecordOptions): RecordResult {
    this.#checkMayBlock('record');
    return recordSync(this.ring, path, options);
  }

  /**
   * Sends the stream to a NATS JetStream stream on a thread of its own, until it ends or a limit is
   * reached. While the server is away, the frames wait in the ring.
   * @param url Such as `nats://HOST:4222/STREAM`. The stream is created if need be.
   * @throws `ERR_BUSY` if it has a publisher, a failure to use the server, or that of the source.
   */
  publish(url: string | URL, options?: PublishOptions): Promise<PublishResult> {
    return publish(this.ring, url, options);
  }

  /**
   * The `setupModule` for a sequence's context that gives its steps the table `daq`. A run holds
   * the source back from the call that starts it, and goes on where the last one stopped.
   */
  luaModule(options?: LuaModuleOptions): ModuleSource {
    return luaModule(this.ring, options);
  }

  /**
   * Lets go of the source and ends the stream. What a socket or a port had received by then goes into
   * the ring, or counts as lost. What the ring holds can still be read.
   */
  stop(): void {
    this.#stop(false);
  }

  /** Stops, and closes the ring with this thread's readers. The figures stay readable. */
  close(): void {
    this.#stop(true);
    this.ring.close();
    unclosed.delete(this);
  }

  /** Closes it. */
  [Symbol.dispose](): void {
    this.close();
  }

  #checkMayBlock(twin: string): void {
    if (!this.ring.mapping.fedByEventLoop) return;
    throw new RingdaqError(
      'ERR_UNSUPPORTED',
      `${twin}Sync() would block the event loop that reads ${this.source}; use ${twin}()`,
    );
  }
}
