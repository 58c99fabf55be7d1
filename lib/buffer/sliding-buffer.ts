import type { InspectOptions } from 'node:util';
import { checkChoice, checkInteger, checkObject } from '../support/checks.js';
import {
  asBuffer,
  type ElementType,
  elementTypeCode,
  type TypedArray,
} from '../support/element-type.js';
import { closedError, invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { load, type Slots, store, typeGroupOf } from './element-access.js';
import { formatElements } from './format-elements.js';
import { MAX_BYTES } from './native-memory.js';
import { type Backend, createStorage, type Storage, toNativeStorage } from './storage.js';

/** Options of `new SlidingBuffer()`. */
export interface SlidingBufferOptions {
  /** `auto`, the default, takes `mirror` from 16 KiB on, wherever mapping works. */
  backend?: Backend | 'auto';
}

/** Where the elements lie, for a C function that takes a pointer, an index and a count. */
export interface Region {
  /** All of the buffer's memory. Its address changes only with `resize`. */
  base: Buffer;
  /** The index of the front element in `base`, counted in elements. */
  start: number;
  /** The number of elements. */
  length: number;
}

/** What a SlidingBuffer can hold its elements as. */
export type Elements = TypedArray | unknown[];

/** The longest Array that V8 keeps flat. */
const MAX_ARRAY_LENGTH = 2 ** 25;

/** `Buffer#slice` would give a view. */
const copyOf = (array: TypedArray): TypedArray => Uint8Array.prototype.slice.call(array);

/**
 * A double-ended queue of fixed capacity: pushing onto a full one drops the element at the other
 * end. Its newest elements are always one contiguous view. Pushing, popping and taking a view
 * are O(1).
 *
 * Values are converted as the typed array would convert them. A view shows the same elements until
 * the next push, `set` or `clear`; after `resize` or `close` it is empty. Writing through a view
 * changes the buffer on `mirror`; on `fallback` it changes one of two copies, so use `set`.
 */
export class SlidingBuffer<A extends Elements = Float64Array>
  implements Iterable<A[number]>, Disposable
{
  /** Undefined for Array. */
  readonly #type: ElementType | undefined;
  readonly #typeGroup: number = 0;
  readonly #requested: Backend | 'auto';
  #storage: Storage | undefined;
  /** The ArrayBuffer under the views that were given out. Undefined until the first. */
  #viewed: ArrayBuffer | undefined;

  /** Empty once the buffer is closed or its memory transferred. */
  #elements: Slots<A[number]> = [];
  /** Where indices wrap: the capacity, or more where a mirror is rounded up to pages. */
  #wrapAt = 0;
  /** The distance from an element to its second copy. It is 0 where only one is written. */
  #copyOffset = 0;
  #capacity = 0;
  #size = 0;
  /** One past the back element. */
  #end = 0;
  /**
   * `#wrapAt` if the buffer is full and writes one copy of each element, and else 0. So a `pushBack`
   * that leaves `#end` below this has nothing more to do. It may also be 0 until the next `pushBack`.
   */
  #steadyUntil = 0;

  /**
   * @param type A typed array constructor, or `Array` for values of any kind.
   * @param capacity From 1 element to 2 GB of them; for `Array`, to 2^25.
   */
  constructor(
    type: { new (length: number): A; readonly prototype: A },
    capacity: number,
    options: SlidingBufferOptions = {},
  ) {
    const { backend = 'auto' } = checkObject('options', options);
    if ((type as unknown) === Array) {
      this.#requested = checkChoice('backend for Array', backend, ['auto', 'fallback']);
    } else {
      elementTypeCode(type, 'Array or a typed array constructor');
      this.#type = type as unknown as ElementType;
      this.#requested = checkChoice('backend', backend, ['auto', 'mirror', 'fallback']);
    }
    this.#typeGroup = typeGroupOf(this.#type);
    this.#allocate(capacity);
  }

  /** The number of elements. */
  get size(): number {
    return this.#size;
  }

  /** The most that it holds. */
  get capacity(): number {
    return this.#capacity;
  }

  /** Whether it holds nothing. */
  get empty(): boolean {
    return this.#size === 0;
  }

  /** Whether the next push drops an element. */
  get filled(): boolean {
    return this.#size === this.#capacity;
  }

  /** The backend in use. */
  get backend(): Backend {
    return this.#storage?.backend ?? 'fallback';
  }

  /** Appends a value; if the buffer is full, the front element is dropped. */
  pushBack(value: A[number]): void {
    const end = this.#end;
    this.#storeOnce(end, value);
    if (end + 1 < this.#steadyUntil) this.#end = end + 1;
    else this.#finishPushBack(end);
  }

  /** Prepends a value; if the buffer is full, the back element is dropped. */
  pushFront(value: A[number]): void {
    this.#store((this.#slotOf(0) || this.#wrapAt) - 1, value);
    if (this.#size < this.#capacity) this.#size++;
    else this.#end = this.#slotOf(this.#size - 1);
  }

  /** Appends each value in turn. A typed array goes in as one copy. */
  pushMany(values: Iterable<A[number]>): void {
    this.#checkOpen();
    if (typeof values?.[Symbol.iterator] !== 'function') {
      throw invalidType('values', 'an array or another iterable', values);
    }
    if (this.#storage && ArrayBuffer.isView(values)) {
      this.#append(this.#storage.elements, values as TypedArray);
    } else {
      // Iterating over itself while it grows might never end.
      for (const value of values === this ? [...values] : values) this.pushBack(value);
    }
  }

  /** Removes the back element and returns it; undefined if there is none. */
  popBack(): A[number] | undefined {
    const value = this.#readForRemoval(this.#size - 1);
    if (this.#size > 0) {
      this.#end = this.#slotOf(this.#size - 1);
      this.#shrinkTo(this.#size - 1);
    }
    return value;
  }

  /** Removes the front element and returns it; undefined if there is none. */
  popFront(): A[number] | undefined {
    const value = this.#readForRemoval(0);
    if (this.#size > 0) this.#shrinkTo(this.#size - 1);
    return value;
  }

  /** The front element; undefined if there is none. */
  front(): A[number] | undefined {
    return this.at(0);
  }

  /** The back element; undefined if there is none. */
  back(): A[number] | undefined {
    return this.at(-1);
  }

  /** The element at an index, counted from the back if negative; undefined if there is none. */
  at(index: number): A[number] | undefined {
    this.#checkOpen();
    if (!Number.isInteger(index)) checkInteger('index', index, Number.MIN_SAFE_INTEGER);
    const place = index < 0 ? index + this.#size : index;
    return place >= 0 && place < this.#size ? this.#load(this.#slotOf(place)) : undefined;
  }

  /**
   * Replaces the element at an index, counted from the back if negative.
   * @throws RangeError if there is none.
   */
  set(index: number, value: A[number]): void {
    this.#checkOpen();
    if (this.#size === 0) throw outOfRange('index', 'that of an element (there is none)', index);
    checkInteger('index', index, -this.#size, this.#size - 1);
    this.#store(this.#slotOf(index < 0 ? index + this.#size : index), value);
  }

  /** Removes every element. */
  clear(): void {
    this.#checkOpen();
    if (!this.#type) while (this.#size > 0) this.popFront();
    this.#shrinkTo(0);
  }

  /** Changes the capacity. If the elements do not all fit, those at the other end are dropped. */
  resize(capacity: number, keep: 'keep-front' | 'keep-back' = 'keep-front'): void {
    this.#checkOpen();
    checkChoice('keep', keep, ['keep-front', 'keep-back']);
    if (capacity === this.#capacity) return;

    const size = Math.min(this.#size, this.#checkCapacity(capacity));
    const first = keep === 'keep-front' ? 0 : this.#size - size;
    const old = this.#storage;
    const seen = this.#viewed !== undefined;
    const kept = this.#range(first, size);

    this.#allocate(capacity);
    this.pushMany(kept);
    old?.memory?.close(seen);
  }

  /** Another name for `resize`. It can shrink the buffer too. */
  reserve(capacity: number, keep?: 'keep-front' | 'keep-back'): void {
    this.resize(capacity, keep);
  }

  /**
   * A new buffer with the same class, type, capacity, options and elements. The two share no
   * memory. Objects in an `Array` buffer are not copied: both buffers refer to them.
   */
  clone(): this {
    this.#checkOpen();
    const Class = this.constructor as new (...args: unknown[]) => this;
    const copy = new Class(this.#type ?? Array, this.#capacity, { backend: this.#requested });
    copy.pushMany(this.#range(0, this.#size));
    return copy;
  }

  /**
   * The last `count` elements, all by default, in order: contiguous, and not a copy.
   * @throws RangeError if there are fewer; TypeError for an `Array` buffer.
   */
  window(count = this.#size): Exclude<A, unknown[]> {
    const buffer = this.#bufferForViews();
    const type = this.#type as ElementType;
    if (count !== this.#size) checkInteger('count', count, 0, this.#size);
    const start = this.#slotOf(this.#size - count);
    return new type(buffer, start * type.BYTES_PER_ELEMENT, count) as Exclude<A, unknown[]>;
  }

  /** The same memory as `window(count)`, as a Buffer. */
  bytes(count = this.#size): Buffer {
    return asBuffer(this.window(count) as TypedArray);
  }

  /** All the elements as a base address, an index and a count: contiguous, and not a copy. */
  region(): Region {
    return {
      base: Buffer.from(this.#bufferForViews()),
      start: this.#slotOf(0),
      length: this.#size,
    };
  }

  /** From front to back. */
  *[Symbol.iterator](): IterableIterator<A[number]> {
    this.#checkOpen();
    for (let index = 0; index < this.#size; index++) yield this.at(index);
  }

  /** From back to front. */
  *reversed(): IterableIterator<A[number]> {
    this.#checkOpen();
    for (let index = 1; index <= this.#size; index++) yield this.at(-index);
  }

  /** Frees the memory now, and empties every view. A second call does nothing. */
  close(): void {
    this.#storage?.memory?.close(this.#viewed !== undefined);
    if (this.#type) this.#storage = { backend: this.backend, elements: new this.#type(0) };
    this.#elements = this.#storage?.elements ?? [];
    this.#shrinkTo(0);
    this.#viewed = undefined;
    this.#wrapAt = 0;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](
    depth: number | null,
    options: InspectOptions,
  ): string {
    const title = `${this.constructor.name}<${this.#type?.name ?? 'Array'}>`;
    if (this.#elements.length === 0) return `${title} (closed)`;
    return `${title}(${this.#size} of ${this.#capacity}) ${formatElements(this, depth, options)}`;
  }

  /** The `count` elements from index `first` on. For a typed buffer they are not a copy. */
  #range(first: number, count: number): Iterable<A[number]> {
    const start = this.#slotOf(first);
    return (
      this.#storage?.elements.subarray(start, start + count) ??
      Array.from({ length: count }, (_, index) => this.at(first + index))
    );
  }

  #checkCapacity(capacity: number): number {
    const most = this.#type ? MAX_BYTES / this.#type.BYTES_PER_ELEMENT : MAX_ARRAY_LENGTH;
    return checkInteger('capacity', capacity, 1, most);
  }

  #allocate(capacity: number): void {
    this.#checkCapacity(capacity);
    this.#storage = this.#type && createStorage(this.#type, capacity, this.#requested);
    this.#elements = this.#storage?.elements ?? new Array(capacity);
    this.#wrapAt = this.#storage ? this.#elements.length / 2 : capacity;
    this.#copyOffset = this.#storage?.backend === 'fallback' ? capacity : 0;
    this.#capacity = capacity;
    this.#shrinkTo(0);
    this.#end = 0;
    this.#viewed = undefined;
  }

  #bufferForViews(): ArrayBuffer {
    this.#checkOpen();
    return this.#viewed ?? this.#prepareForViews();
  }

  #prepareForViews(): ArrayBuffer {
    if (!this.#type || !this.#storage) {
      throw invalidType(
        'The type of a buffer that gives views',
        'a typed array constructor',
        Array,
      );
    }
    this.#storage = toNativeStorage(this.#type, this.#storage);
    this.#elements = this.#storage.elements;
    this.#viewed = this.#storage.elements.buffer as ArrayBuffer;
    return this.#viewed;
  }

  /** The slot of the element at `index`, from 0 to the size. */
  #slotOf(index: number): number {
    const slot = this.#end - this.#size + index;
    return slot < 0 ? slot + this.#wrapAt : slot;
  }

  #finishPushBack(slot: number): void {
    this.#end = slot + 1 < this.#wrapAt ? slot + 1 : 0;
    if (this.#copyOffset !== 0) this.#storeCopy(slot);
    if (this.#size < this.#capacity) this.#size++;
    else if (this.#copyOffset === 0) this.#steadyUntil = this.#wrapAt;
  }

  #shrinkTo(size: number): void {
    this.#size = size;
    this.#steadyUntil = 0;
  }

  #store(slot: number, value: A[number]): void {
    this.#storeOnce(slot, value);
    if (this.#copyOffset !== 0) this.#storeCopy(slot);
  }

  #storeOnce(slot: number, value: A[number]): void {
    if (!store(this.#typeGroup, this.#elements, slot, value)) throw this.#closedError();
  }

  /** Copies the converted value, since converting again could run a user's `valueOf` twice. */
  #storeCopy(slot: number): void {
    store(this.#typeGroup, this.#elements, slot + this.#copyOffset, this.#load(slot));
  }

  #load(slot: number): A[number] {
    return load(this.#typeGroup, this.#elements, slot);
  }

  /** Reads an element that is about to be removed, and drops an Array's reference to it. */
  #readForRemoval(index: number): A[number] | undefined {
    const value = this.at(index);
    if (!this.#type && this.#size > 0) this.#elements[this.#slotOf(index)] = undefined;
    return value;
  }

  #append(elements: TypedArray, values: TypedArray): void {
    const count = Math.min(values.length, this.#capacity);
    let source = count < values.length ? values.subarray(-count) : values;
    // set() allows for an overlap of addresses, but not for one through the mirror.
    if (this.#viewed && source.buffer === this.#viewed) source = copyOf(source);
    const start = this.#end;
    const end = start + count;
    elements.set(source as never, start);
    if (this.#copyOffset !== 0) {
      elements.copyWithin(start + this.#copyOffset, start, Math.min(end, this.#copyOffset));
      if (end > this.#copyOffset) elements.copyWithin(0, this.#copyOffset, end);
    }
    this.#end = end % this.#wrapAt;
    this.#size = Math.min(this.#size + count, this.#capacity);
  }

  #checkOpen(): void {
    if (this.#elements.length === 0) throw this.#closedError();
  }

  #closedError(): RingdaqError {
    if (this.#wrapAt === 0) return closedError('SlidingBuffer');
    return new RingdaqError(
      'ERR_CLOSED',
      "This SlidingBuffer's memory was transferred away through a view; transfer a slice() instead",
    );
  }
}
