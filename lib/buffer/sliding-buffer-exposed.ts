import { type Elements, SlidingBuffer } from './sliding-buffer.js';

/**
 * A {@link SlidingBuffer} that iterates in storage order: as if its elements lay in a plain array of
 * `capacity` places, where each new one takes the place of the one that it drops. That is the order
 * of a sweeping display. Indices and views still run from front to back.
 */
export class SlidingBufferExposed<A extends Elements = Float64Array> extends SlidingBuffer<A> {
  /** The place of the front element. */
  #frontPlace = 0;

  override pushBack(value: A[number]): void {
    const drops = this.filled;
    super.pushBack(value);
    if (drops) this.#advanceFront(1);
  }

  override pushFront(value: A[number]): void {
    super.pushFront(value);
    this.#advanceFront(this.capacity - 1);
  }

  override pushMany(values: Iterable<A[number]>): void {
    const { size } = this;
    const frontPlace = this.#frontPlace;
    super.pushMany(values);
    // Any other iterable went through pushBack.
    if (!ArrayBuffer.isView(values)) return;
    this.#frontPlace = frontPlace;
    this.#advanceFront(size + (values as unknown as ArrayLike<unknown>).length - this.size);
  }

  override popFront(): A[number] | undefined {
    if (!this.empty) this.#advanceFront(1);
    return super.popFront();
  }

  override clear(): void {
    super.clear();
    this.#frontPlace = 0;
  }

  override resize(capacity: number, keep?: 'keep-front' | 'keep-back'): void {
    const before = this.capacity;
    super.resize(capacity, keep);
    if (capacity !== before) this.#frontPlace = 0;
  }

  /** As for a SlidingBuffer. The copy has the same storage order too. */
  override clone(): this {
    const copy = super.clone();
    copy.#frontPlace = this.#frontPlace;
    return copy;
  }

  /** From the first place in use to the last. */
  override *[Symbol.iterator](): IterableIterator<A[number]> {
    this.front(); // throws if closed
    for (let index = 0; index < this.size; index++) yield this.#atStorageIndex(index);
  }

  /** From the last place in use to the first. */
  override *reversed(): IterableIterator<A[number]> {
    this.front(); // throws if closed
    for (let index = this.size - 1; index >= 0; index--) yield this.#atStorageIndex(index);
  }

  #atStorageIndex(index: number): A[number] {
    const beforeWrap = Math.min(this.capacity - this.#frontPlace, this.size);
    return this.at((beforeWrap + index) % this.size);
  }

  #advanceFront(places: number): void {
    this.#frontPlace = (this.#frontPlace + places) % this.capacity;
  }
}
