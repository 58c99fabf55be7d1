// Inputs that a native thread can take over.
import { closeSync, read } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { NativeLossLog, NativeSource } from '../../binding.js';
import { formatOf } from '../formats/sample-format.js';
import type { RingReader } from '../ring/reader.js';
import { Ring } from '../ring/ring.js';
import { addon } from '../support/addon.js';
import { closedError } from '../support/errors.js';
import type { ByteInput } from './bytes.js';
import { lostSource, type Opening, type Resources } from './opening.js';

const PIECE_BYTES = 64 << 10;
const SCOUT_BYTES = 4 << 20;
const RETRY_MS = 5;

/** A file descriptor, which is not closed under a read that is in flight. */
export class Descriptor {
  #reading: Promise<unknown> | undefined;
  #closed = false;

  /** @param release Closes it. */
  constructor(
    readonly number: number,
    resources: Resources,
    private readonly release = () => closeSync(number),
  ) {
    resources.add(() => this.close());
  }

  /** Without an offset, reads on from where the last such read ended. */
  async read(length: number, offset: number | null = null): Promise<Buffer> {
    if (this.#closed) throw closedError('source');
    const reading = promisify(read)(this.number, Buffer.allocUnsafe(length), 0, length, offset);
    this.#reading = reading;
    try {
      const { buffer, bytesRead } = await reading;
      return buffer.subarray(0, bytesRead);
    } finally {
      this.#reading = undefined;
    }
  }

  /** For a descriptor that another thread reads until then. */
  closeAfter(reading: Promise<unknown>): void {
    this.#reading = Promise.allSettled([this.#reading, reading]);
    this.close();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#reading) this.#reading.finally(this.release).catch(() => {});
    else this.release();
  }
}

/** A regular file, whose reads never wait. In the portable build also a device, which is polled. */
export class FileInput implements ByteInput {
  readonly timing: ByteInput['timing'];
  readonly file: ByteInput['file'];
  readonly own: Descriptor | undefined;

  constructor(
    readonly name: string,
    private readonly descriptor: Descriptor,
    size: number | undefined,
  ) {
    this.timing = size === undefined ? 'piped' : 'stored';
    if (size === undefined) return;
    // Standard input may have been read in part before it became ours.
    if (descriptor.number !== 0) this.own = descriptor;
    this.file = { size, readAt: (offset, length) => descriptor.read(length, offset) };
  }

  async next(): Promise<Uint8Array | undefined> {
    for (;;) {
      try {
        const piece = await this.descriptor.read(PIECE_BYTES);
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

/**
 * A pipe, socket or device. A read on it may never return, so none is left to Node's thread pool:
 * what JavaScript wants to see, a header or CSV, is fetched by a native thread, the scout.
 */
export class WaitingInput implements ByteInput {
  #scout:
    | {
        source: NativeSource;
        ring: Ring<Uint8Array>;
        reader: RingReader<Uint8Array>;
        log: NativeLossLog;
      }
    | undefined;

  /** @param endless Whether its end means that the device is gone. */
  constructor(
    readonly name: string,
    readonly timing: ByteInput['timing'],
    private readonly descriptor: Descriptor,
    private readonly opening: Opening,
    private readonly endless = false,
  ) {}

  async next(): Promise<Uint8Array | undefined> {
    this.#scout ??= this.#startScout();
    const { reader, log } = this.#scout;
    if (!(await reader.wait(1))) return undefined;
    // The scout counts bytes of text, which make no known number of frames.
    if (log.total() > 0) {
      this.opening.log.warn(`${this.name} overran, so an unknown number of rows is cut or missing`);
    }
    const piece = new Uint8Array(Math.min(reader.available, PIECE_BYTES));
    reader.read(piece);
    return piece;
  }

  handOver(source: NativeSource, head: Uint8Array): boolean {
    const scout = this.#scout;
    scout?.source.stop();
    // A socket reports its failure only once, so the scout's word must be passed on.
    if (scout?.reader.error) return false;
    const bytes = scout ? Buffer.concat([head, scout.reader.peek()]) : head;
    scout?.ring.close();
    source.readStream(this.descriptor.number, this.name, bytes, this.endless);
    this.descriptor.close();
    return true;
  }

  #startScout() {
    const { resources } = this.opening;
    const ring = Ring.create(Uint8Array, { capacity: SCOUT_BYTES, retain: true });
    resources.add(() => ring.close());
    const log = new (addon().LossLog)();
    const feed = { name: this.name, format: formatOf('u8'), pace: 0 };
    const source = new (addon().Source)(ring.handle, log.handle(), feed);
    resources.add(() => source.stop());
    source.readStream(this.descriptor.number, this.name, new Uint8Array(), this.endless);
    return { source, ring, reader: ring.reader(), log };
  }
}
