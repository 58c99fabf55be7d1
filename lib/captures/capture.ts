import type { NumberArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';

/** A stretch of a stream, seen in place in its ring. */
export class Span {
  /** The position of its first frame. */
  readonly start: number;
  /** How many frames it has. */
  readonly frames: number;
  /** False if the start or the end of the stream has cut it short. */
  readonly complete: boolean;
  /** Whether the source lost frames within it. */
  readonly gap: boolean;
  #samples: NumberArray | undefined;

  /** @internal */
  constructor(place: Place, samples: NumberArray) {
    this.start = place.start;
    this.frames = place.frames;
    this.complete = place.complete;
    this.gap = place.gap;
    this.#samples = samples;
  }

  /**
   * The frames of all channels, interleaved. This is the ring's own memory, good until the next
   * capture is asked for: `slice()` what you want to keep.
   * @throws `ERR_RELEASED` after that.
   */
  get samples(): NumberArray {
    // Closing a ring empties its views.
    if (this.#samples && (this.#samples.length > 0 || this.frames === 0)) return this.#samples;
    throw new RingdaqError(
      'ERR_RELEASED',
      `The ${this.frames} frames from position ${this.start} have been released; use or copy ` +
        'them before asking for the next ones',
    );
  }

  /** @internal */
  release(): void {
    this.#samples = undefined;
  }
}

/** @internal */
export type Place = Pick<Span, 'start' | 'frames' | 'complete' | 'gap'>;

/** The frames around an edge. */
export class Capture extends Span {
  /** The position of the frame at which the detector fired. */
  readonly trigger: number;

  /** @internal */
  constructor(place: Place, samples: NumberArray, trigger: number) {
    super(place, samples);
    this.trigger = trigger;
  }
}
