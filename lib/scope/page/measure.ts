// Figures read off a picture.
import type { Picture, Trace } from '../protocol.js';
import type { Range } from './plot.js';

/** An offset fills this many bins of a Hann window's spectrum. */
export const OFFSET_BINS = 2;

/** The least and greatest sample in view; not finite if there is none. */
export function boundsOf({ start, end, first, step }: Picture, trace: Trace): Range {
  let min = Infinity;
  let max = -Infinity;
  const last = Math.min(trace.min.length, Math.ceil((end - first) / step));
  for (let column = Math.max(0, Math.floor((start - first) / step)); column < last; column++) {
    if (Number.isFinite(trace.min[column])) min = Math.min(min, trace.min[column]);
    if (Number.isFinite(trace.max[column])) max = Math.max(max, trace.max[column]);
  }
  return [min, max];
}

/** The position in the middle of a column. */
export function positionOf({ first, step }: Picture, column: number): number {
  return first + column * step + (step - 1) / 2;
}

export function columnAt({ first, step }: Picture, position: number): number {
  return Math.floor((Math.round(position) - first) / step);
}

/** How the bins of a spectrum lie. That of a complex pair has frequency 0 in its middle. */
export function binsOf({ length }: { length: number }, complex: boolean) {
  return complex ? { frames: length, zero: length / 2 } : { frames: 2 * (length - 1), zero: 0 };
}

/** The frequency of the highest peak but the offset, in cycles a frame, or null if there is none. */
export function peakOf(amplitudes: Float64Array, complex = false): number | null {
  const { frames, zero } = binsOf(amplitudes, complex);
  const isOffset = (bin: number) => Math.abs(bin - zero) < OFFSET_BINS;
  let peak = zero + OFFSET_BINS;
  for (let bin = 0; bin < amplitudes.length; bin++) {
    if (amplitudes[bin] > amplitudes[peak] && !isOffset(bin)) peak = bin;
  }
  // What a constant leaves in the other bins is rounding.
  if (!(amplitudes[peak] > 1e-12 * amplitudes[zero])) return null;
  // Under a Hann window, a neighbour tells where between two bins a sine lies. The higher one has
  // less noise in it, unless it is the offset's.
  const heightOf = (bin: number) => (isOffset(bin) ? -1 : (amplitudes[bin] ?? 0));
  const side = heightOf(peak - 1) > heightOf(peak + 1) ? -1 : 1;
  const [at, neighbour] = [amplitudes[peak], heightOf(peak + side)];
  const shift = (side * (2 * neighbour - at)) / (neighbour + at);
  return (peak + shift - zero) / frames;
}
