import { type InspectOptions, inspect } from 'node:util';
import type { NativeRing } from '../../binding.js';
import { MAX_BYTES } from '../buffer/native-memory.js';
import { addon } from '../support/addon.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkObject,
  checkString,
} from '../support/checks.js';
import { type ElementType, elementTypeCode, type TypedArray } from '../support/element-type.js';
import { closedError, invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { inspectFields } from '../support/inspect-fields.js';
import { checkTime, isTime } from '../support/time.js';
import { checkHandleOrName, shared } from '../trigger/shared.js';
import { notePoll } from '../trigger/turn.js';
import { checkDescription, type StreamDescription } from './description.js';
import { type Loss, lossesOf } from './losses.js';
import { RingMapping } from './mapping.js';
import { RingReader } from './reader.js';
import { RingWriter } from './writer.js';

/** Options of {@link Ring.create}. */
export interface RingOptions extends StreamDescription {
  /** How many frames it holds, exactly. At most 2 GB of them. */
  capacity: number;
  /** Samples in a frame, interleaved: 1 (the default) to 65,535. */
  channels?: number;
  /** Frames a second. It gives the times of the frames between two stamps. */
  rate?: number;
  /** Lets other processes of this user open it: 1 to 128 of `A-Z a-z 0-9 - _ .`. Linux only. */
  name?: string;
  /** The position of the first frame: 0 (the default) to 2^52. */
  start?: number;
  /**
   * While there is no reader at all, hold the writer back rather than overwrite unread frames, so
   * that nothing is lost before the first reader joins. Off by default.
   */
  retain?: boolean;
}

/** Options of {@link Ring.reader}. */
export interface ReaderOptions {
  /** A `lossless` reader (the default) holds the writer back; a `lossy` one counts what it misses. */
  mode?: 'lossless' | 'lossy';
  /**
   * Where to start: at the `oldest` frame still held (the default), at the next one written, at a
   * position, or at the first frame of a time or later. If that was overwritten already, the
   * difference counts as lost.
   */
  from?: 'oldest' | 'now' | number | Date | bigint;
}

/** A plain number, which remembers the ring's sample type for TypeScript. */
export type RingHandle<T extends TypedArray = TypedArray> = number & { readonly sampleType?: T };

const MAX_CHANNELS = 65_535;
const MAX_START = 2 ** 52;

/**
 * A stream of frames from one writer to up to 32 readers, in any thread or process. Every stretch
 * of it is one contiguous view, even across the wrap.
 */
export class Ring<T extends TypedArray = TypedArray> implements Disposable {
  readonly #mapping: RingMapping<T>;
  #atClose: (Pick<Ring, 'lost' | 'losses'> & { warnings: readonly string[] }) | undefined;

  /**
   * Makes an empty ring for samples of that type.
   * @throws `ERR_NAME_IN_USE` if a living process has a ring of that name open.
   */
  static create<T extends TypedArray>(type: ElementType<T>, options: RingOptions): Ring<T> {
    const code = elementTypeCode(type);
    const {
      capacity,
      channels = 1,
      name,
      start = 0,
      retain = false,
    } = checkObject('options', options);
    const frameBytes = checkInteger('channels', channels, 1, MAX_CHANNELS) * type.BYTES_PER_ELEMENT;
    const shape = {
      type: code,
      channels,
      capacity: checkInteger('capacity', capacity, 1, Math.floor(MAX_BYTES / frameBytes)),
      retain: checkBoolean('retain', retain),
      start: checkInteger('start', start, 0, MAX_START),
    };
    const description = checkDescription(options, channels);
    if (name !== undefined) checkString('name', name);
    const ring = new Ring<T>(new (addon().Ring)(shape, description, name));
    if (name !== undefined) shared.add(ring);
    return ring;
  }

  /**
   * Opens the same ring in this thread, by handle, or in this process, by name.
   * @throws `ERR_STALE_HANDLE` or `ERR_NOT_FOUND` if it does not exist (any more), and
   *   `ERR_BAD_HEADER` if it is damaged, a stranger's or of another version.
   */
  static open<T extends TypedArray = TypedArray>(handleOrName: RingHandle<T> | string): Ring<T> {
    return new Ring<T>(new (addon().Ring)(checkHandleOrName(handleOrName)));
  }

  private constructor(native: NativeRing) {
    if (!(native instanceof addon().Ring)) {
      throw invalidType('A Ring', 'made by Ring.create() or Ring.open()', native);
    }
    try {
      this.#mapping = new RingMapping(native);
    } catch (error) {
      native.close();
      throw error;
    }
  }

  /** For `Ring.open` in another thread. Once it was read, this object lives until `close()`. */
  get handle(): RingHandle<T> {
    const { handle } = this.#open();
    shared.add(this);
    return handle;
  }

  /** The constructor of its views, such as `Float32Array`. */
  get type(): ElementType<T> {
    return this.#mapping.type;
  }

  /** How many frames it holds. */
  get capacity(): number {
    return this.#mapping.capacity;
  }

  /** Samples in a frame. */
  get channels(): number {
    return this.#mapping.channels;
  }

  /** Frames a second, if its creator said so. */
  get rate(): number | undefined {
    return this.#mapping.description.rate;
  }

  /** One for each channel. */
  get channelNames(): readonly string[] {
    return this.#mapping.description.channelNames;
  }

  /** Of each channel's values, or `''`. */
  get units(): readonly string[] {
    return this.#mapping.description.units;
  }

  /** For each channel. A value is `sample * scale + offset`. */
  get scale(): readonly number[] {
    return this.#mapping.description.scale;
  }

  /** For each channel. A value is `sample * scale + offset`. */
  get offset(): readonly number[] {
    return this.#mapping.description.offset;
  }

  /** Whether pairs of channels are I and Q. */
  get complex(): boolean {
    return this.#mapping.description.complex;
  }

  /** In Hz: the frequency that a receiver was tuned to, if its creator said so. */
  get centerFrequency(): number | undefined {
    return this.#mapping.description.centerFrequency;
  }

  /** The position of the next frame to be written. */
  get position(): number {
    const { native, origin } = this.#open();
    const head = native.head();
    notePoll(this, head);
    return head - origin;
  }

  /** The frames that the stream has lost, in all gaps together. Outlasts `close`. */
  get lost(): number {
    return this.#atClose?.lost ?? this.#mapping.native.lost();
  }

  /**
   * The newest gaps, in order: 16,000 at least. A gap is listed before the frames after it can be
   * read. Outlasts `close`.
   */
  get losses(): readonly Loss[] {
    return this.#atClose?.losses ?? lossesOf(this.#mapping.native.gaps(), this.#mapping.origin);
  }

  /** @internal What else went wrong without ending the stream. Outlasts `close`. */
  get warnings(): readonly string[] {
    return this.#atClose?.warnings ?? this.#mapping.native.warnings();
  }

  /**
   * When a frame was sampled, in nanoseconds since 1970, or undefined if that is not known. For a
   * frame that is not written yet, it is a forecast.
   */
  timeAt(position: number): bigint | undefined {
    const { native, origin } = this.#open();
    return native.timeAt(
      checkInteger('position', position, 0, Number.MAX_SAFE_INTEGER - origin) + origin,
    );
  }

  /**
   * The position of the first frame of that time or later, or undefined if the stream's times do not
   * tell. That frame may be overwritten already, or not written yet.
   * @param time A Date, or nanoseconds since 1970.
   */
  positionAt(time: Date | bigint): number | undefined {
    const { native, origin } = this.#open();
    const position = native.positionAt(checkTime('time', time));
    return position === undefined ? undefined : position - origin;
  }

  /** How many frames the slowest lossless reader, in any thread, has yet to read. */
  get backlog(): number {
    return this.#open().native.backlog();
  }

  /**
   * Becomes the ring's one writer.
   * @throws `ERR_RING_BUSY` if there is one, and `ERR_RING_ENDED` if the stream is over.
   */
  writer(): RingWriter<T> {
    return new RingWriter(this.#open());
  }

  /**
   * Joins as a reader. Close it when done: a lossless one holds the writer back until then.
   * @throws `ERR_RING_BUSY` if the ring has 32.
   */
  reader(options: ReaderOptions = {}): RingReader<T> {
    const { mode = 'lossless', from = 'oldest' } = checkObject('options', options);
    const lossy = checkChoice('mode', mode, ['lossless', 'lossy']) === 'lossy';
    return new RingReader(this.#open(), { lossy, from: this.locate(from) });
  }

  /**
   * Closes this object with its readers, and empties their views. If its writer is still open, the
   * stream fails. The ring itself lives until its last user has left. A second call does nothing.
   */
  close(): void {
    if (this.closed) return;
    this.#atClose = { lost: this.lost, losses: this.losses, warnings: this.warnings };
    if (this.#mapping.writerDisposed) this.#reclaimWriter();
    this.#mapping.close();
    shared.delete(this);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  [inspect.custom](depth: number | null, options: InspectOptions): string {
    const title = `Ring<${this.type.name}>`;
    if (this.closed) return `${title} (closed)`;
    const { capacity, channelNames, rate, complex, position, backlog, lost } = this;
    const units = this.units.some(Boolean) ? this.units : [];
    const fields = { capacity, channelNames, units, rate, complex, position, backlog, lost };
    return inspectFields(title, fields, depth, options);
  }

  /** @internal */
  get closed(): boolean {
    return this.#atClose !== undefined;
  }

  /** @internal */
  get mapping(): RingMapping<T> {
    return this.#open();
  }

  /** @internal The memory's position that a reader's `from` stands for. Undefined for the oldest. */
  locate(from: ReaderOptions['from']): number | undefined {
    const { native, origin } = this.#open();
    const head = native.head();
    if (typeof from === 'number') return checkInteger('from', from, 0, head - origin) + origin;
    if (!isTime(from))
      return checkChoice('from', from, ['oldest', 'now']) === 'now' ? head : undefined;
    const position = this.positionAt(checkTime('from', from));
    if (position !== undefined && position + origin <= head) return position + origin;
    throw outOfRange('from', 'a time that the stream has reached, and has stamps for', from);
  }

  /**
   * @internal Another Ring on the same memory, with its own description and start, whose stream can
   * be ended by itself. See ViewOptions in native/core/ring.h.
   */
  view(
    description: StreamDescription & { rate?: number },
    { fromNow = false, likeCopy = false } = {},
  ): Ring<T> {
    const { native, handle, channels } = this.#open();
    const checked = checkDescription(description, channels);
    return new Ring(
      new (addon().Ring)(handle, checked, fromNow ? native.head() : undefined, likeCopy),
    );
  }

  /** Opens a writer only so that it is closed with the ring, which fails the stream for its readers. */
  #reclaimWriter(): void {
    try {
      new RingWriter(this.#mapping);
    } catch (error) {
      // Another writer has taken over, or has ended the stream.
      if (!(error instanceof RingdaqError)) throw error;
    }
  }

  #open(): RingMapping<T> {
    if (this.closed) throw closedError('Ring');
    return this.#mapping;
  }
}
