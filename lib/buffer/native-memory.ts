import { addon } from '../support/addon.js';

/** The limit for one ring or buffer. Both of its halves must fit Node 20's 4 GiB ArrayBuffer. */
export const MAX_BYTES = 2_000_000_000;

/** This thread's ArrayBuffer on memory that the native core owns. */
export class NativeMemory {
  /** Ordinary memory. */
  static allocate(bytes: number): NativeMemory {
    return new NativeMemory(addon().allocateMemory(bytes));
  }

  /** Two halves that are the same memory, each of at least `bytes`. */
  static mirror(bytes: number): NativeMemory {
    return new NativeMemory(addon().mirrorMemory(bytes));
  }

  /** Existing memory, by its id. Another thread must keep it alive until this returns. */
  static open(id: number): NativeMemory {
    return new NativeMemory(addon().openMemory(id));
  }

  constructor(readonly buffer: ArrayBuffer) {}

  /**
   * Empties every view and gives the memory back, unless a task or another thread still uses it.
   * @param seen Whether users ever had a view. If so, the addresses stay reserved until every
   * view has been collected.
   */
  close(seen = true): void {
    addon().releaseMemory(this.buffer, seen);
  }
}
