import type { NativeRing } from '../../binding.js';
import { MAX_BYTES } from '../buffer/native-memory.js';
import { addon } from '../support/addon.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import { type ElementType, elementTypeCode, type TypedArray } from '../support/element-type.js';
import { closedError, invalidType, RingdaqError } from '../support/errors.js';
import { checkHandleOrName, shared } from '../trigger/shared.js';
import { RingMapping } from './mapping.js';
import { RingReader } from './reader.js';
import { RingWriter } from './writer.js';

/** Options of {@link Ring.create}. */
export interface RingOptions {
  /** How many frames it holds, exactly. At most 2 GB of them. */
  capacity: number;
  /** Samples in a frame, interleaved: 1 (the default) to 65,535. */
  channels?: number;
  /** Frames a second, for readers to know. The ring itself keeps no time. */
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
   * Where to start: at the `oldest` frame still held (the default), at the next one written, or at
   * a position. If that was overwritten already, the difference counts as lost.
   */
  from?: 'oldest' | 'now' | number;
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
  #closed = false;

  /**
   * Makes an empty ring for samples of that type.
   * @throws `ERR_NAME_IN_USE` if a living process has a ring of that name open.
   */
  static create<T extends TypedArray>(type: ElementType<T>, options: RingOptions): Ring<T> {
    const code = elementTypeCode(type);
    const {
      capacity,
      channels = 1,
      rate,
      name,
      start = 0,
      retain = false,
    } = checkObject('options', options);
    const frameBytes = checkInteger('channels', channels, 1, MAX_CHANNELS) * type.BYTES_PER_ELEMENT;
    const ring = new Ring<T>(
      new (addon().Ring)(
        code,
        channels,
        checkInteger('capacity', capacity, 1, Math.floor(MAX_BYTES / frameBytes)),
        checkBoolean('retain', retain),
        rate === undefined ? 0 : checkNumber('rate', rate, Number.MIN_VALUE),
        checkInteger('start', start, 0, MAX_START),
        name === undefined ? undefined : checkString('name', name),
      ),
    );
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
    return this.#mapping.rate;
  }

  /** The position of the next frame to be written. */
  get position(): number {
    return this.#open().native.head();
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
    if (typeof from === 'number') {
      return new RingReader(this.#open(), lossy, checkInteger('from', from, 0, this.position));
    }
    const now = checkChoice('from', from, ['oldest', 'now']) === 'now';
    return new RingReader(this.#open(), lossy, now ? this.position : undefined);
  }

  /**
   * Closes this object with its readers, and empties their views. If its writer is still open, the
   * stream fails. The ring itself lives until its last user has left. A second call does nothing.
   */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#mapping.writerDisposed) this.#reclaimWriter();
    this.#mapping.close();
    shared.delete(this);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal Has its readers refuse a Sync wait that could never end. */
  markFedByEventLoop(): void {
    this.#mapping.fedByEventLoop = true;
  }

  /** So that it is closed with the ring, which tells the readers. */
  #reclaimWriter(): void {
    try {
      new RingWriter(this.#mapping);
    } catch (error) {
      // Another writer has taken over, or has ended the stream.
      if (!(error instanceof RingdaqError)) throw error;
    }
  }

  #open(): RingMapping<T> {
    if (this.#closed) throw closedError('Ring');
    return this.#mapping;
  }
}
