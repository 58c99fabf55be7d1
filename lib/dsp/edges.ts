import type { EdgeRule, KernelRequest } from '../../binding.js';
import { checkChoice, checkInteger, checkNumber } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType, outOfRange } from '../support/errors.js';
import { type KernelCall, runCall } from './call.js';
import { type ChannelOptions, channelOf, channelsOf, countFrames } from './frames.js';

/** What the rules for a level and for a window have in common. */
export interface DetectorOptions extends ChannelOptions {
  /** How far the signal must go back to arm the detector, which starts unarmed. Default 0. */
  hysteresis?: number | undefined;
  /** What comes fewer than this many frames after the last firing does not fire. Default 0. */
  holdoff?: number | undefined;
  /**
   * The fewest frames of a pulse that fires. A pulse lasts from the sample that disarms the detector
   * to the one that arms it again. If either width is given, a pulse fires at its end, not its start.
   */
  minWidth?: number | undefined;
  /** The most frames of a pulse that fires. See `minWidth`. */
  maxWidth?: number | undefined;
}

/** What counts as an edge. The rules are given for rising edges; falling ones mirror them. */
export interface EdgeOptions extends DetectorOptions {
  /** A sample below `level - hysteresis` arms. The first at or above `level` then fires. */
  level: number;
  /** Default `'rising'`. */
  slope?: 'rising' | 'falling' | undefined;
}

/** Fires when the signal leaves a window of values, on either side. */
export interface WindowExitOptions extends DetectorOptions {
  /** A sample below it fires. One from `low + hysteresis` to `high - hysteresis` arms. */
  low: number;
  /** A sample above it fires. */
  high: number;
}

const SLOPES = ['rising', 'falling'] as const;
const NO_LIMIT = Number.MAX_SAFE_INTEGER;

/**
 * The frames at which one channel crosses a level, leaves a window, or ends a pulse of a given width.
 * For a stream, use an {@link EdgeDetector}.
 */
export function findEdges(
  samples: NumberArray,
  options: EdgeOptions | WindowExitOptions,
): Float64Array {
  return runCall(edgesCall(samples, options));
}

export function edgesCall(
  samples: NumberArray,
  options: EdgeOptions | WindowExitOptions,
): KernelCall<Float64Array> {
  return new EdgeDetector(options).call(samples, NO_LIMIT);
}

/** Finds edges block by block. They do not depend on how the stream was cut. */
export class EdgeDetector {
  readonly #channels: number;
  readonly #rule: EdgeRule;
  readonly #holdoff: number;
  readonly #windowAndWidths: [top: number, minWidth: number, maxWidth: number] | undefined;
  #position = 0;
  #holdoffEnd = 0;
  #armed = false;
  /** The length so far of the pulse that is under way, or 0. */
  #pulseFrames = 0;

  constructor(options: EdgeOptions | WindowExitOptions) {
    this.#channels = channelsOf(options);
    const { hysteresis = 0, holdoff = 0 } = options;
    const { level, rising, top } = checkLevels(options);
    const channel = channelOf(options, this.#channels);
    this.#holdoff = checkInteger('holdoff', holdoff, 0);
    this.#rule = [channel, level, hysteresis, this.#holdoff, rising];
    const widths = checkWidths(options);
    if (top !== undefined || widths)
      this.#windowAndWidths = [top ?? Number.NaN, ...(widths ?? [0, 0])];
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

  /**
   * Passes over frames that were lost. A gap disarms the detector, and a pulse that it cuts into does
   * not fire. A holdoff runs on through it.
   */
  skip(frames: number): void {
    this.#position += checkInteger('frames', frames, 0, NO_LIMIT - this.#position);
    if (frames > 0) this.disarm();
  }

  /** Starts anew, unarmed and with no holdoff running, at a stream position. */
  reset(position = 0): void {
    this.#position = checkInteger('position', position, 0);
    this.#holdoffEnd = 0;
    this.disarm();
  }

  /** @internal The detector's state changes only when the call's result is made. */
  call(samples: NumberArray, limit: number): KernelCall<Float64Array> {
    const frames = countFrames(samples, this.#channels);
    const end = checkInteger('the stream position', this.#position + frames, 0);
    const state = [this.#position, this.#holdoffEnd, this.#armed] as const;
    const more = this.#windowAndWidths && ([...this.#windowAndWidths, this.#pulseFrames] as const);
    const plain: KernelRequest = ['edges', samples, this.#channels, ...this.#rule, ...state, limit];
    return {
      request: more ? [...plain, ...more] : plain,
      outputType: Float64Array,
      toResult: (output: Float64Array) => {
        const count = output.length - 2;
        const last = count > 0 ? (output[count - 1] as number) : undefined;
        if (last !== undefined) this.#holdoffEnd = Math.min(last + this.#holdoff, NO_LIMIT);
        this.#position = last !== undefined && count === limit ? last + 1 : end;
        this.#armed = output[count] === 1;
        this.#pulseFrames = output[count + 1];
        return output.slice(0, count);
      },
    };
  }

  /** @internal As after a gap, for a stream whose positions do not count lost frames. */
  disarm(): void {
    this.#armed = false;
    this.#pulseFrames = 0;
  }
}

/** Checks a rule's level or window. A window is returned with `low` as `level` and `high` as `top`. */
export function checkLevels(options: Partial<EdgeOptions & WindowExitOptions>) {
  const { level, slope, low, high, hysteresis = 0 } = options;
  checkNumber('hysteresis', hysteresis, 0);
  if (low === undefined && high === undefined) {
    const rising =
      checkChoice('slope', slope === undefined ? 'rising' : slope, SLOPES) === 'rising';
    return { level: checkNumber('level', level), rising };
  }
  for (const [name, value] of Object.entries({ level, slope })) {
    if (value !== undefined) throw invalidType(name, 'left out if low and high are given', value);
  }
  const [bottom, top] = [checkNumber('low', low), checkNumber('high', high)];
  if (top < bottom) throw outOfRange('high', `at least low, which is ${bottom}`, top);
  if (bottom + hysteresis > top - hysteresis) {
    throw outOfRange('hysteresis', 'at most half of high - low, or nothing could arm', hysteresis);
  }
  return { level: bottom, rising: true, top };
}

function checkWidths({ minWidth, maxWidth }: DetectorOptions): [number, number] | undefined {
  if (minWidth === undefined && maxWidth === undefined) return undefined;
  const min = checkInteger('minWidth', minWidth ?? 0, 0);
  return [min, checkInteger('maxWidth', maxWidth ?? NO_LIMIT, Math.max(min, 1))];
}
