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
 * Reduces frames that start at the position `from`. Columns always begin at multiples of `step`,
 * so a column keeps its value while a trace scrolls, and the trace does not flicker.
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

/** Widens a column of `target` to hold one of `source`. NaN changes nothing, nor does a repeat. */
export function widen(
  target: Envelope,
  at: number,
  source: Envelope,
  from: number,
  channels: number,
): void {
  for (let channel = 0; channel < channels; channel++) {
    const min = source.min[from + channel];
    const max = source.max[from + channel];
    if (min < target.min[at + channel]) target.min[at + channel] = min;
    if (max > target.max[at + channel]) target.max[at + channel] = max;
  }
}

/** Widens `target` by the columns of `source` that lie in it. Its step is a multiple of theirs. */
export function mergeColumns(target: Columns, source: Columns, channels: number): void {
  const group = target.step / source.step;
  const shift = (source.first - target.first) / source.step;
  const end = Math.min(
    source.min.length / channels,
    (target.min.length / channels) * group - shift,
  );
  for (let column = Math.max(0, -shift); column < end; column++) {
    const at = Math.floor((column + shift) / group) * channels;
    widen(target, at, source, column * channels, channels);
  }
}
