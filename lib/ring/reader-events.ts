import type { NativeRingReader, NativeStamp } from '../../binding.js';
import { type Loss, lossesOf } from './losses.js';

/**
 * The gaps and times that a consumer's reader keeps. The ring's own log has only the newest, but
 * these are complete for all frames that the reader has available and has not consumed.
 */
export class ReaderEvents {
  constructor(
    readonly native: NativeRingReader,
    /** Added to a user's position to give the one in the ring's memory, which C++ takes. */
    readonly origin: number,
  ) {}

  /** The gaps that lie just before any of the frames from `first` up to `end`. */
  lossesIn(first: number, end: number): Loss[] {
    return lossesOf(this.native.gapsIn(first + this.origin, end + this.origin), this.origin);
  }

  hasGapIn(first: number, end: number): boolean {
    return this.native.hasGapIn(first + this.origin, end + this.origin);
  }

  timeAt(position: number): bigint | undefined {
    return this.native.timeAt(position + this.origin);
  }

  /** The stamps of the frames from `first` up to `end`. */
  stampsIn(first: number, end: number): NativeStamp[] {
    const stamps = this.native.stampsIn(first + this.origin, end + this.origin);
    return stamps.map((stamp) => ({ ...stamp, position: stamp.position - this.origin }));
  }

  /** A stamp for any frame whose time is known, whether the writer stamped that frame or not. */
  stampAt(position: number): NativeStamp | undefined {
    const stamp = this.native.stampAt(position + this.origin);
    return stamp && { ...stamp, position };
  }

  /** The position of the last stamp at or before a frame. A live source may add one afterwards. */
  lastStampUpTo(position: number): number | undefined {
    const stamped = this.native.lastStampUpTo(position + this.origin);
    return stamped === undefined ? undefined : stamped - this.origin;
  }

  /** How many of the reader's next `frames` lie before the next gap or stamp: at least one. */
  framesUntilEvent(frames: number): number {
    return this.native.framesUntilEvent(frames);
  }

  /** How many of the reader's next `frames` lie before `time`. */
  framesBefore(time: bigint, frames: number): number {
    return this.native.framesBefore(time, frames);
  }
}
