// Inputs that a native thread can take over.
import { setTimeout as delay } from 'node:timers/promises';
import type { Framing, NativeSource } from '../../binding.js';
import { isBytes, type Piece } from '../formats/pieces.js';
import { formatOf } from '../formats/sample-format.js';
import { RingReader } from '../ring/reader.js';
import { Ring } from '../ring/ring.js';
import { addon } from '../support/addon.js';
import { type ByteInput, lossOfBytes } from './byte-input.js';
import type { Descriptor } from './descriptor.js';
import { FeedTimes, lostSource, type Opening } from './opening.js';

const PIECE_BYTES = 64 << 10;
/** Only the first piece of a file is small, since it is mostly read for the header alone. */
const LATER_FILE_PIECE_BYTES = 1 << 20;
const PREFETCH_BYTES = 4 << 20;
const RETRY_MS = 5;

/** A regular file, whose reads never wait. In the portable build also a device, which is polled. */
export class FileInput implements ByteInput {
  readonly timing: ByteInput['timing'];
  readonly file: ByteInput['file'];
  readonly own: Descriptor | undefined;
  #buffer: Buffer | undefined;

  constructor(
    readonly name: string,
    private readonly descriptor: Descriptor,
    size: number | undefined,
  ) {
    this.timing = size === undefined ? 'piped' : 'stored';
    if (size === undefined) return;
    // Standard input may have been read in part before it became ours.
    if (descriptor.number !== 0) this.own = descriptor;
    const start = this.own ? 0 : Math.min(addon().standardInputOffset(), size);
    this.file = {
      size: size - start,
      readAt: (offset, length) => descriptor.read(length, start + offset),
    };
  }

  async next(): Promise<Uint8Array | undefined> {
    for (;;) {
      try {
        const piece = await this.descriptor.readInto(
          this.#buffer ?? Buffer.allocUnsafe(PIECE_BYTES),
        );
        this.#buffer ??= Buffer.allocUnsafe(LATER_FILE_PIECE_BYTES);
        return piece.length > 0 ? piece : undefined;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw lostSource(this.name, error);
        await delay(RETRY_MS);
      }
    }
  }

  handOver(source: NativeSource, head: Uint8Array): boolean {
    if (addon().portable) return false;
    source.readStream(this.descriptor.number, this.name, head, false);
    this.descriptor.close();
    return true;
  }
}

/** A native thread that reads bytes into a ring of their own, and stamps them as they arrive. */
interface Prefetcher {
  source: NativeSource;
  ring: Ring<Uint8Array>;
  reader: RingReader<Uint8Array>;
}

/**
 * A pipe, socket or device. A read on it may never return, so none is left to Node's thread pool:
 * what JavaScript wants to see, a header or CSV, is fetched by a native thread.
 */
export class WaitingInput implements ByteInput {
  #prefetcher: Prefetcher | undefined;
  /** What `next` gives before it reads on. */
  #due: Piece[] = [];

  /** @param isSerial Whether it marks its errors, and its end means that the device is gone. */
  constructor(
    readonly name: string,
    readonly timing: ByteInput['timing'],
    private readonly descriptor: Descriptor,
    private readonly opening: Opening,
    private readonly isSerial = false,
  ) {}

  async next(): Promise<Piece | undefined> {
    this.#prefetcher ??= this.#startPrefetcher();
    const { reader } = this.#prefetcher;
    if (this.#due.length === 0 && (await reader.wait(1))) this.#due = this.#takeArrival(reader);
    return this.#due.shift();
  }

  handOver(source: NativeSource, head: Uint8Array, framing?: Framing): boolean {
    const prefetcher = this.#prefetcher;
    // Its thread may be in the middle of a message, whose rest no other could read.
    if (prefetcher && addon().isMessageSocket(this.descriptor.number)) return false;
    const queued = [...this.takeQueued()];
    // A socket reports its failure only once, so the error must come from the prefetcher.
    if (prefetcher?.reader.error) return false;
    const bytes = Buffer.concat([head, ...queued]);
    prefetcher?.ring.close();
    source.readStream(this.descriptor.number, this.name, bytes, this.isSerial, framing);
    this.descriptor.close();
    return true;
  }

  *takeQueued(): Generator<Uint8Array> {
    if (!this.#prefetcher) return;
    this.#prefetcher.source.stop();
    yield* this.#due.filter(isBytes);
    yield this.#prefetcher.reader.peek();
  }

  /** The next bytes that arrived together, after the events before them. */
  #takeArrival(reader: RingReader<Uint8Array>): Piece[] {
    const { available, events, position } = reader;
    const pieces: Piece[] = [];
    for (const { frames, cause } of events.lossesIn(position, position + 1)) {
      if (cause === 'kernel-drop') {
        this.opening.warn(`${this.name} overran, so frames may be cut, missing or misaligned`);
      }
      pieces.push(lossOfBytes(frames, cause, this.opening.options));
    }
    const arrival = events.timeAt(position);
    if (arrival !== undefined) pieces.push({ arrival });
    const bytes = new Uint8Array(events.framesUntilEvent(Math.min(available, PIECE_BYTES)));
    reader.read(bytes);
    return [...pieces, bytes];
  }

  #startPrefetcher(): Prefetcher {
    const { resources } = this.opening;
    const ring = Ring.create(Uint8Array, { capacity: PREFETCH_BYTES, retain: true });
    resources.add(() => ring.close());
    const source = new (addon().Source)(ring.handle, {
      name: this.name,
      format: formatOf('u8'),
      pace: 0,
      times: FeedTimes.steady,
      countsUnread: false,
    });
    resources.add(() => source.stop());
    source.readStream(this.descriptor.number, this.name, new Uint8Array(), this.isSerial);
    return { source, ring, reader: new RingReader(ring.mapping, { from: 0, keepsEvents: true }) };
  }
}
