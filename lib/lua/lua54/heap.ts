// Lua's memory inside the WebAssembly instance: its limit, its references to JavaScript objects,
// and the snapshot that makes each step start from the very same bytes.
import { Type } from '../engine.js';
import { AttachedObjects } from './attached-objects.js';
import type { Wasm } from './wasm.js';

/** malloc keeps the size of the free space just behind the last block. */
const BLOCK_TRAILER_BYTES = 64;
/**
 * After a refusal, the use must fall below this share of the limit. Otherwise Lua would spend nearly
 * all its time collecting garbage.
 */
const RETRY_SHARE = 15 / 16;

export class Heap {
  limit = Infinity;
  /** The last request for more memory was refused. Lua may yet collect garbage and try again. */
  exhausted = false;

  readonly #wasm: Wasm;
  #used = 0;
  #end = 0;
  #lastBlock = 0;
  readonly #objects: AttachedObjects;
  #snapshotUsed = 0;
  #snapshot: { start: number; bytes: Uint8Array }[] = [];

  constructor(wasm: Wasm) {
    this.#wasm = wasm;
    this.#objects = new AttachedObjects(wasm);
  }

  /** Lua's `lua_Alloc`. */
  readonly allocate = (_: number, block: number, oldSize: number, newSize: number): number => {
    const { api } = this.#wasm;
    if (newSize === 0) {
      if (block === 0) return 0;
      this.#used -= oldSize;
      this.#objects.release(block, oldSize);
      api.free(block);
      return 0;
    }
    // Without a block, `oldSize` is the type of the new object.
    const growth = (newSize >>> 0) - (block === 0 ? 0 : oldSize);
    const limit = this.exhausted ? this.limit * RETRY_SHARE : this.limit;
    const refused = growth > 0 && this.#used + growth > limit;
    const moved = refused ? 0 : api.realloc(block, newSize);
    this.exhausted = moved === 0;
    if (moved === 0) return 0;
    this.#used += growth;
    if (oldSize === Type.userdata) this.#lastBlock = moved;
    if (moved + newSize > this.#end) this.#end = moved + newSize;
    return moved;
  };

  /** Ties an object to the userdata that was just made, which must have `SLOT_BYTES` or more. */
  attach(userdata: number, object: object): void {
    this.#objects.attach(this.#lastBlock, userdata, object);
  }

  objectAt(userdata: number): object | undefined {
    return this.#objects.at(userdata);
  }

  /** The static data, with malloc's own state, lie below the C stack, and the heap above it. */
  takeSnapshot(): void {
    const { api, bytes } = this.#wasm;
    const copy = (start: number, end: number) => ({
      start,
      bytes: new Uint8Array(bytes.subarray(start, end)),
    });
    this.#snapshot = [
      copy(0, api.emscripten_stack_get_end()),
      copy(api.emscripten_stack_get_base(), this.#end + BLOCK_TRAILER_BYTES),
    ];
    this.#snapshotUsed = this.#used;
    this.#objects.takeSnapshot();
  }

  restore(): void {
    for (const { start, bytes } of this.#snapshot) this.#wasm.bytes.set(bytes, start);
    this.#used = this.#snapshotUsed;
    this.exhausted = false;
    this.#objects.restore();
  }
}
