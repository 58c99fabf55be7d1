import { closeSync, constants, fstatSync, open, read } from 'node:fs';
import { promisify } from 'node:util';
import { closedError } from '../support/errors.js';
import { cannotOpen, type Resources } from './opening.js';

/** Never waits, be it for a FIFO's writer or for a modem's carrier. */
export async function openWithoutWaiting(
  path: string,
  access = constants.O_RDONLY,
): Promise<number> {
  try {
    return await promisify(open)(path, access | constants.O_NONBLOCK | constants.O_NOCTTY);
  } catch (error) {
    throw cannotOpen(path, error);
  }
}

export function isTerminal(descriptor: number): boolean {
  if (!fstatSync(descriptor).isCharacterDevice()) return false;
  return process.getBuiltinModule('node:tty').isatty(descriptor);
}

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

  read(length: number, offset: number): Promise<Buffer> {
    return this.readInto(Buffer.allocUnsafe(length), offset);
  }

  /** Gives the part that was filled. Without an offset, reads on from where the last such read ended. */
  async readInto(target: Buffer, offset: number | null = null): Promise<Buffer> {
    if (this.#closed) throw closedError('source');
    const reading = promisify(read)(this.number, target, 0, target.length, offset);
    this.#reading = reading;
    try {
      const { buffer, bytesRead } = await reading;
      return buffer.subarray(0, bytesRead);
    } finally {
      this.#reading = undefined;
    }
  }

  /** Closes it once `reading` has settled, since another thread reads it until then. */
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
