import type { EdgeRule } from '../../binding.js';
import { checkChoice, checkInteger, checkNumber } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { type KernelCall, runCall } from './call.js';
import { type ChannelOptions, channelOf, channelsOf, countFrames } from './frames.js';

/** What counts as an edge. The rules are given for rising edges; falling ones mirror them. */
export interface EdgeOptions extends ChannelOptions {
  /** The first sample at or above it disarms an armed detector, and fires. */
  level: number;
  /** A sample below `level - hysteresis` arms the detector, which starts unarmed. Default 0. */
  hysteresis?: number | undefined;
  /** A crossing fewer than this many frames after the last firing does not fire. Default 0. */
  holdoff?: number | undefined;
  /** Default `'rising'`. */
  slope?: 'rising' | 'falling' | undefined;
}

const SLOPES = ['rising', 'falling'] as const;
const NO_LIMIT = Number.MAX_SAFE_INTEGER;

/** The frames at which one channel crosses a level. For a stream, use an {@link EdgeDetector}. */
export function findEdges(samples: NumberArray, options: EdgeOptions): Float64Array {
  return runCall(edgesCall(samples, options));
}

export function edgesCall(samples: NumberArray, options: EdgeOptions): KernelCall<Float64Array> {
  return new EdgeDetector(options).call(samples, NO_LIMIT);
}

/** Finds edges block by block. They do not depend on how the stream was cut. */
export class EdgeDetector {
  readonly #channels: number;
  readonly #rule: EdgeRule;
  readonly #holdoff: number;
  #position = 0;
  #holdoffEnd = 0;
  #armed = false;

  constructor(options: EdgeOptions) {
    this.#channels = channelsOf(options);
    const { level, hysteresis = 0, holdoff = 0, slope = 'rising' } = options;
    this.#holdoff = checkInteger('holdoff', holdoff, 0);
    this.#rule = [
      channelOf(options, this.#channels),
      checkNumber('level', level),
      checkNumber('hysteresis', hysteresis, 0),
      this.#holdoff,
      checkChoice('slope', slope, SLOPES) === 'rising',
    ];
  }

  /** The stream position of the next frame. */
  get position(): number {
    return this.#position;
  }

  /**
   * Searches the next frames of the stream, and returns the stream positions of their edges.
   * Having found `limit` edges it stops, with `position` at the frame after the last.
   */
  push(samples: NumberArray, limit: number = NO_LIMIT): Float64Array {
    return runCall(this.call(samples, checkInteger('limit', limit, 1)));
  }

  /** Passes over frames that were lost. A gap disarms the detector; a holdoff runs on through it. */
  skip(frames: number): void {
    this.#position += checkInteger('frames', frames, 0, NO_LIMIT - this.#position);
    if (frames > 0) this.#armed = false;
  }

  /** Starts anew, unarmed and with no holdoff running, at a stream position. */
  reset(position = 0): void {
    this.#position = checkInteger('position', position, 0);
    this.#holdoffEnd = 0;
    this.#armed = false;
  }

  /** @internal The detector's state changes only when the call's result is made. */
  call(samples: NumberArray, limit: number): KernelCall<Float64Array> {
    const frames = countFrames(samples, this.#channels);
    const end = checkInteger('the stream position', this.#position + frames, 0);
    const state = [this.#position, this.#holdoffEnd, this.#armed] as const;
    return {
      request: ['edges', samples, this.#channels, ...this.#rule, ...state, limit],
      outputType: Float64Array,
      toResult: (output: Float64Array) => {
        const count = output.length - 1;
        const last = count > 0 ? (output[count - 1] as number) : undefined;
        if (last !== undefined) this.#holdoffEnd = Math.min(last + this.#holdoff, NO_LIMIT);
        this.#position = last !== undefined && count === limit ? last + 1 : end;
        this.#armed = output[count] === 1;
        return output.slice(0, count);
      },
    };
  }
}
