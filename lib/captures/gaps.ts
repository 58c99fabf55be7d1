import type { LossLog } from '../acquire/stream.js';
import type { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';

/** Tells whether frames have a gap between them, without reading the whole log each time. */
export class GapIndex {
  readonly #log: LossLog;
  readonly #ring: Ring<NumberArray>;
  #total = 0;
  /** Every gap before this position has been seen. */
  #knownUntil = 0;
  #positions: number[] = [];
  /** A full log only counts. The gaps that it did not list lie between its last one and here. */
  #unlistedUntil = 0;

  constructor(log: LossLog, ring: Ring<NumberArray>) {
    this.#log = log;
    this.#ring = ring;
  }

  /** Whether frames are missing just before any of the frames from `first` up to `end`. */
  hasGap(first: number, end: number): boolean {
    if (end > this.#knownUntil) this.#update();
    const positions = this.#positions;
    let low = 0;
    for (let high = positions.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (positions[middle] < first) low = middle + 1;
      else high = middle;
    }
    return low < positions.length ? positions[low] < end : first < this.#unlistedUntil;
  }

  #update(): void {
    // A gap is logged before the frames after it are written, so the position is read first.
    this.#knownUntil = this.#ring.position;
    const total = this.#log.total();
    if (total === this.#total) return;
    this.#total = total;
    if (this.#unlistedUntil === 0) {
      const losses = this.#log.losses();
      this.#positions = losses.map(({ position }) => position);
      if (losses.reduce((sum, { frames }) => sum + frames, 0) >= total) return;
    }
    this.#unlistedUntil = this.#ring.position + 1;
  }
}
