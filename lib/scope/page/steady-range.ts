import type { Range } from './plot.js';

const MARGIN = 0.1;
/** The range narrows once the signal has used less than this share of it for so long. */
const MIN_USED_SHARE = 0.55;
const NARROW_AFTER_MS = 1500;

/** An axis that widens at once to hold a signal, but does not change with every update. */
export class SteadyRange {
  #range: Range | undefined;
  /** Since when the signal has had too much room, and the bounds that it kept to. */
  #small: { since: number; min: number; max: number } | undefined;

  /** The next signal gets a range of its own. */
  reset(): void {
    this.#range = undefined;
  }

  fit([min, max]: Range, now = performance.now()): Range {
    if (!Number.isFinite(max - min)) return this.#range ?? [-1, 1];
    if (!this.#range) return this.#set(min, max);
    const [low, high] = this.#range;
    if (min < low || max > high) {
      const margin = ((high - low) * MARGIN) / (1 + 2 * MARGIN);
      return this.#set(Math.min(min, low + margin), Math.max(max, high - margin));
    }
    const small = this.#small ?? { since: now, min, max };
    small.min = Math.min(small.min, min);
    small.max = Math.max(small.max, max);
    this.#small = small.max - small.min < MIN_USED_SHARE * (high - low) ? small : undefined;
    const settled = this.#small && now - small.since > NARROW_AFTER_MS;
    return settled ? this.#set(small.min, small.max) : this.#range;
  }

  #set(min: number, max: number): Range {
    // A flat line needs some height too, and ticks need digits that differ.
    const margin = Math.max((max - min) * MARGIN, Math.abs(max) * (max > min ? 1e-9 : 0.01)) || 1;
    this.#small = undefined;
    this.#range = [min - margin, max + margin];
    return this.#range;
  }
}
