// Follows a table's axis from row to row: notices jumps, and gives the frames the rows' own times.
import { type Axis, originFor, timeOf } from './axis.js';
import { stepBetween } from './spacing.js';

/** A row that is this close to its predicted time, in seconds, needs no stamp. */
const TOLERANCE = 1e-6;

export class RowTimes {
  #previous = Number.NaN;
  #origin: bigint | undefined;
  /** The next row's time, where a header gives it. */
  #start: bigint | undefined;
  /** The last stamp's value on the axis, and how many frames have followed it. */
  #stamped = Number.NaN;
  #framesSince = 0;
  /** Both in the axis' unit. */
  readonly #framePeriod: number;
  readonly #tolerance: number;

  /** @param rate The stream's, with which the ring predicts the times between stamps. */
  constructor(
    private readonly axis: Axis | undefined,
    rate: number | undefined,
    private readonly onJump: () => void,
  ) {
    const { unit = 1, tick = 0, origin } = axis ?? {};
    this.#origin = origin;
    this.#framePeriod = rate ? 1 / rate / unit : 0;
    // Rows that share a tick of a coarse clock are spread out by the rate.
    this.#tolerance = tick || Math.min(TOLERANCE / unit, this.#framePeriod / 100 || Infinity);
  }

  /** The next row does not follow the last: frames were lost, or it has this time. */
  restart(time?: bigint): void {
    this.#previous = Number.NaN;
    this.#stamped = Number.NaN;
    this.#start = time ?? this.#start;
  }

  /** Takes the next row's value on the axis. Gives its time, unless the rate predicts that. */
  next(value: number): bigint | undefined {
    const { axis } = this;
    if (this.#start !== undefined) return this.#begin(this.#start, value);
    if (!axis) return undefined;
    const { step, even, period, unit } = axis;
    if (step !== undefined && even) {
      const taken = stepBetween(this.#previous, value, period);
      const isWrap = unit === undefined && taken < 0;
      if (Math.abs(taken - step) > Math.abs(step) * 0.75 && !isWrap) this.onJump();
    }
    this.#previous = value;

    if (this.#origin === undefined) return undefined;
    const error = Math.abs(value - this.#stamped - ++this.#framesSince * this.#framePeriod);
    if (error < this.#tolerance || Number.isNaN(value)) return undefined;
    this.#stamped = value;
    this.#framesSince = 0;
    return timeOf({ origin: this.#origin, unit }, value);
  }

  #begin(time: bigint, value: number): bigint {
    this.#start = undefined;
    if (this.axis?.unit !== undefined) this.#origin = originFor(this.axis, value, time);
    this.#previous = value;
    this.#stamped = value;
    this.#framesSince = 0;
    return time;
  }
}
