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
  /** When its first frame was sampled, in nanoseconds since 1970, if that is known. */
  readonly time: bigint | undefined;
  #samples: NumberArray | undefined;

  /** @internal */
  constructor(facts: SpanFacts, samples: NumberArray) {
    this.start = facts.start;
    this.frames = facts.frames;
    this.complete = facts.complete;
    this.gap = facts.gap;
    this.time = facts.time;
    this.#samples = samples;
  }

  /**
   * The raw samples of all channels, interleaved. This is the ring's own memory, good until the next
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
export type SpanFacts = Pick<Span, 'start' | 'frames' | 'complete' | 'gap' | 'time'>;

/** The frames around an edge. */
export class Capture extends Span {
  /** The position of the frame at which the detector fired. */
  readonly trigger: number;

  /** @internal */
  constructor(facts: SpanFacts, samples: NumberArray, trigger: number) {
    super(facts, samples);
    this.trigger = trigger;
  }
}
