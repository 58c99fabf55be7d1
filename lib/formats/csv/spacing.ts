// How the values of a column follow each other, which tells times and counters from signals.

export interface Spacing {
  /** The usual difference between rows. Undefined if the values stand still, or go up and down. */
  step: number | undefined;
  /** By what share the step may be off, since large values are rounded as doubles. */
  error: number;
  /** Whether nearly all rows are a `step` apart. */
  even: boolean;
  /** Whether no row goes against the direction of the others. */
  monotonic: boolean;
  /** The tick of a clock that is too coarse to tell all rows apart. Otherwise 0. */
  tick: number;
}

/** One row in so many may break the pattern, as at a pause or a restart. */
const ROWS_PER_EXCEPTION = 20;

/** The difference of two values of a clock that starts again after `period`. */
export function stepBetween(before: number, after: number, period: number): number {
  const step = after - before;
  return step < -period / 2 ? step + period : step;
}

export function spacingOf(values: number[], period = Infinity): Spacing {
  const all = values.slice(1).map((value, index) => stepBetween(values[index], value, period));
  const [rising, falling] = [all.filter((step) => step >= 0), all.filter((step) => step <= 0)];
  const steps = rising.length >= falling.length ? rising : falling;
  const monotonic = steps.length === all.length;
  const exceptions = Math.max(1, all.length / ROWS_PER_EXCEPTION);
  const goesOneWay = monotonic || (steps.length > 4 && all.length - steps.length <= exceptions);
  const moving = steps.filter((step) => step !== 0);
  if (!goesOneWay || moving.length === 0) {
    return { step: undefined, error: 0, even: false, monotonic, tick: 0 };
  }

  const median = medianOf(steps);
  const usual = steps.filter((step) => Math.abs(step - median) < Math.abs(median) / 2);
  const even = usual.length > 0 && all.length - usual.length <= exceptions;
  const tick = median === 0 ? Math.abs(medianOf(moving)) : 0;
  const step = meanOf(even ? usual : tick ? wholeTicks(steps) : steps);
  const error = Math.abs((values[0] * Number.EPSILON) / (step * steps.length));
  return { step, error, even, monotonic, tick };
}

/** The first and the last tick of a coarse clock are seen only in part. */
function wholeTicks(steps: number[]): number[] {
  const [first, last] = [steps.findIndex(Boolean), steps.findLastIndex(Boolean)];
  return first < last ? steps.slice(first + 1, last + 1) : steps;
}

/** Whether whole numbers count up by one. They may wrap, skip a few, or count groups of rows. */
export function counts(values: number[], { mayRepeat }: { mayRepeat: boolean }): boolean {
  if (values.length < 2 || !values.every(Number.isInteger)) return false;
  const least = Math.min(...values);
  const steps = values.slice(1).map((value, index) => value - values[index]);
  const isWrap = (step: number, index: number) => step < -2 && values[index + 1] === least;
  const odd = steps.filter(
    (step, index) => step !== 1 && !isWrap(step, index) && !(mayRepeat && step === 0),
  );
  const skips = odd.every((step) => step > 1) ? Math.max(1, steps.length / ROWS_PER_EXCEPTION) : 0;
  const ones = steps.filter((step) => step === 1).length;
  return ones > odd.length && odd.length <= skips;
}

function meanOf(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function medianOf(values: number[]): number {
  return values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
}
