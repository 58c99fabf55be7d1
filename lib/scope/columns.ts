import { type Envelope, envelope } from '../dsp/envelope.js';
import type { NumberArray } from '../support/element-type.js';

/** An envelope whose column i spans `step` frames from `first + i * step`. */
export interface Columns extends Envelope {
  first: number;
  step: number;
}

/** Columns that cover the frames from `from` to `to`, with nothing known in them yet. */
export function emptyColumns(from: number, to: number, step: number, channels: number): Columns {
  const first = from - (from % step);
  const length = to > from ? Math.ceil((to - first) / step) * channels : 0;
  return {
    first,
    step,
    min: new Float64Array(length).fill(Infinity),
    max: new Float64Array(length).fill(-Infinity),
  };
}

/**
 * Reduces frames that start at the position `from`. Columns begin at multiples of `step`, wherever
 * the frames do, so a column keeps its value as a trace scrolls rather than shimmer.
 */
export function columnsOf(
  samples: NumberArray,
  channels: number,
  from: number,
  step: number,
): Columns {
  const to = from + samples.length / channels;
  const columns = emptyColumns(from, to, step, channels);
  const wholeFrom = Math.min(Math.ceil(from / step) * step, to);
  const wholeTo = Math.max(to - (to % step), wholeFrom);
  for (const [start, end] of [
    [from, wholeFrom],
    [wholeFrom, wholeTo],
    [wholeTo, to],
  ]) {
    if (start === end) continue;
    const part = samples.subarray((start - from) * channels, (end - from) * channels);
    const { min, max } = envelope(part, { channels, buckets: Math.ceil((end - start) / step) });
    const offset = Math.floor((start - columns.first) / step) * channels;
    columns.min.set(min, offset);
    columns.max.set(max, offset);
  }
  return columns;
}
