import type { NativeGap } from '../../binding.js';
import { outOfRange } from '../support/errors.js';

const WORDS = 4;
/** A gigabyte of each kind. */
const MAX_EVENTS = 2 ** 25;

/** A rate travels to the addon in a 64-bit integer. */
export function bitsOfDouble(value: number): bigint {
  return new BigInt64Array(Float64Array.of(value).buffer)[0];
}

/** Events of one kind, packed as `FeedOptions` of the addon takes them. */
class PackedList {
  length = 0;
  lastPosition = 0;
  #words = new BigInt64Array(WORDS * 16);

  constructor(private readonly name: string) {}

  get words(): BigInt64Array {
    return this.#words.subarray(0, WORDS * this.length);
  }

  add(position: number, ...values: bigint[]): void {
    if (position < this.lastPosition) {
      throw outOfRange(`A position in ${this.name}`, `at least the one before it`, position);
    }
    if (this.length === MAX_EVENTS) {
      throw outOfRange(`The number of ${this.name}`, `at most ${MAX_EVENTS}`, this.length + 1);
    }
    if (WORDS * this.length === this.#words.length) {
      const larger = new BigInt64Array(2 * this.#words.length);
      larger.set(this.#words);
      this.#words = larger;
    }
    this.#words.set([BigInt(position), ...values], WORDS * this.length++);
    this.lastPosition = position;
  }

  moveBack(frames: number): void {
    for (let at = 0; at < WORDS * this.length; at += WORDS) {
      this.#words[at] = BigInt(Math.max(Number(this.#words[at]) - frames, 0));
    }
    this.lastPosition = Math.max(this.lastPosition - frames, 0);
  }
}

/** The gaps and times that a file lists apart from its samples. Each kind is added in order. */
export class EventLists {
  readonly gaps = new PackedList('gaps');
  readonly stamps = new PackedList('times');
  lost = 0;

  addGap({ position, frames, cause, estimated }: NativeGap): void {
    if (!Number.isSafeInteger(this.lost + frames)) {
      throw outOfRange('The frames in all gaps', 'fewer than 2^53', this.lost + frames);
    }
    this.gaps.add(position, BigInt(frames), BigInt(cause), BigInt(estimated));
    this.lost += frames;
  }

  /** Takes `frames` off every position. */
  moveBack(frames: number): void {
    this.gaps.moveBack(frames);
    this.stamps.moveBack(frames);
  }

  *listedGaps(): Generator<NativeGap> {
    const { words } = this.gaps;
    for (let at = 0; at < words.length; at += WORDS) {
      const [position, frames, cause, estimated] = Array.from(
        words.subarray(at, at + WORDS),
        Number,
      );
      yield { position, frames, cause, estimated: estimated === 1 };
    }
  }

  /** @param rate As measured from here on, or 0 for the stream's own. */
  addStamp(position: number, time: bigint, rate = 0): void {
    this.stamps.add(position, time, bitsOfDouble(rate));
  }
}
