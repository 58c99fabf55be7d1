import type { Wasm } from './wasm.js';

/** A userdata begins with the number of its object's slot. */
export const SLOT_BYTES = 4;

/**
 * The JavaScript objects that Lua's userdata stand for. Freeing a userdata lets its object go.
 *
 * They are in an array, not a Map. A Map with many deletions leaves a chain of old tables behind,
 * which only a full garbage collection frees: a long run would take 40 MB more than a short one.
 */
export class AttachedObjects {
  readonly #wasm: Wasm;
  readonly #objects: (object | undefined)[] = [];
  /** For each slot, the address of its userdata, or 0 if it is free. */
  readonly #addresses: number[] = [];
  readonly #freeSlots: number[] = [];
  /** The slots below this are never freed, since restoring the snapshot brings their userdata back. */
  #snapshotSlots = 0;
  /** From the start of a userdata's block to the address that Lua hands out for it. */
  #offset = 0;

  constructor(wasm: Wasm) {
    this.#wasm = wasm;
  }

  /** @param lastBlock The address of the block that Lua last allocated for a userdata. */
  attach(lastBlock: number, userdata: number, object: object): void {
    // Measured on the first userdata. Later, a finalizer might allocate before this call.
    this.#offset ||= userdata - lastBlock;
    const slot = this.#freeSlots.pop() ?? this.#objects.length;
    this.#objects[slot] = object;
    this.#addresses[slot] = userdata;
    this.#wasm.bytes.writeUInt32LE(slot, userdata);
  }

  at(userdata: number): object | undefined {
    const slot = userdata === 0 ? -1 : this.#slotOf(userdata);
    return slot < 0 ? undefined : this.#objects[slot];
  }

  /** Call it for each block that Lua frees. */
  release(block: number, bytes: number): void {
    if (bytes < this.#offset + SLOT_BYTES) return;
    const slot = this.#slotOf(block + this.#offset);
    if (slot < this.#snapshotSlots) return;
    this.#objects[slot] = undefined;
    this.#addresses[slot] = 0;
    this.#freeSlots.push(slot);
  }

  takeSnapshot(): void {
    this.#snapshotSlots = this.#objects.length;
    this.#freeSlots.length = 0;
  }

  restore(): void {
    this.#objects.length = this.#addresses.length = this.#snapshotSlots;
    this.#freeSlots.length = 0;
  }

  /** -1 unless the address is a userdata's. Other bytes may look like a slot, but it has another address. */
  #slotOf(address: number): number {
    const slot = this.#wasm.bytes.readUInt32LE(address);
    return slot < this.#addresses.length && this.#addresses[slot] === address ? slot : -1;
  }
}
