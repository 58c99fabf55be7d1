// The frequencies of a spectrum's bins. Computing them takes as long as the transform does, and
// callers mostly repeat one axis.

export interface Axis {
  bins: number;
  centerBin: number;
  center: number;
  rate: number;
  frames: number;
}

/** A longer axis is not kept, so at most half a MiB stays behind. */
const MAX_KEPT_BINS = 65_536;

/** No caller ever gets this array, since callers may change theirs. */
let kept: { axis: Axis; frequencies: Float64Array } | undefined;

/** @param reused Is filled and returned, if it has the right length. */
export function frequenciesOf(axis: Axis, reused: Float64Array | undefined): Float64Array {
  if (reused instanceof Float64Array && reused.length === axis.bins) {
    return isFilled(reused, axis) ? reused : fill(reused, axis);
  }
  if (kept && isSame(kept.axis, axis)) return kept.frequencies.slice();
  const frequencies = fill(new Float64Array(axis.bins), axis);
  if (axis.bins <= MAX_KEPT_BINS) kept = { axis, frequencies: frequencies.slice() };
  return frequencies;
}

function frequencyAt({ centerBin, center, rate, frames }: Axis, bin: number): number {
  return center + ((bin - centerBin) * rate) / frames;
}

function fill(frequencies: Float64Array, axis: Axis): Float64Array {
  for (let bin = 0; bin < axis.bins; bin++) frequencies[bin] = frequencyAt(axis, bin);
  return frequencies;
}

/** They are evenly spaced, so if the first and the last are right, all are. */
function isFilled(frequencies: Float64Array, axis: Axis): boolean {
  const last = axis.bins - 1;
  return frequencies[0] === frequencyAt(axis, 0) && frequencies[last] === frequencyAt(axis, last);
}

function isSame(a: Axis, b: Axis): boolean {
  return (
    a.bins === b.bins &&
    a.centerBin === b.centerBin &&
    a.center === b.center &&
    a.rate === b.rate &&
    a.frames === b.frames
  );
}
