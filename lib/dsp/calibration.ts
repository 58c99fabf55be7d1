// Kernels work on raw samples, and users think in calibrated values. These functions convert levels
// from values to samples, and results from samples to values.
import type { NumberArray } from '../support/element-type.js';
import { checkLevels, type EdgeOptions, type WindowExitOptions } from './edges.js';
import type { Stats } from './stats.js';

/** A value is `sample * scale + offset`. */
export interface Calibration {
  scale: number;
  offset: number;
}

/** The calibration of one channel. An invalid channel does not throw here: the kernel refuses it. */
export function calibrationOf(
  { scale, offset }: { scale: readonly number[]; offset: readonly number[] },
  channel: unknown = 0,
): Calibration {
  const index = typeof channel === 'number' ? channel : 0;
  return { scale: scale[index] ?? 1, offset: offset[index] ?? 0 };
}

export function isCalibrated({ scale, offset }: Calibration): boolean {
  return scale !== 1 || offset !== 0;
}

export function calibrate(sample: number, { scale, offset }: Calibration): number {
  return sample * scale + offset;
}

/** The values of one channel of interleaved samples. */
export function calibrateChannel(
  samples: NumberArray,
  { channel, channels }: { channel: number; channels: number },
  { scale, offset }: Calibration,
): Float64Array {
  const values = new Float64Array(samples.length / channels);
  for (let i = 0; i < values.length; i++)
    values[i] = samples[i * channels + channel] * scale + offset;
  return values;
}

/**
 * The values of one channel, with their layout. In a complex stream, they are those of the I and Q
 * pair that the channel belongs to. Samples that need no calibration are returned as they are.
 */
export function calibrateSignal(
  samples: NumberArray,
  { channel, channels, complex }: { channel: number; channels: number; complex: boolean },
  description: Parameters<typeof calibrationOf>[0],
): { samples: NumberArray; channel: number; channels: number } {
  const width = complex && channels % 2 === 0 ? 2 : 1;
  const first = channel - (channel % width);
  const parts = Array.from({ length: width }, (_, i) => calibrationOf(description, first + i));
  if (!parts.some(isCalibrated)) return { samples, channel, channels };
  const values = new Float64Array((samples.length / channels) * width);
  for (const [part, { scale, offset }] of parts.entries()) {
    for (let from = first + part, to = part; to < values.length; from += channels, to += width) {
      values[to] = samples[from] * scale + offset;
    }
  }
  return { samples: values, channel: 0, channels: width };
}

export function calibrateStats(raw: Stats, calibration: Calibration): Stats {
  if (!isCalibrated(calibration)) return raw;
  const { count, min, max, minIndex, maxIndex } = raw;
  const [low, high] = [calibrate(min, calibration), calibrate(max, calibration)];
  const mean = calibrate(raw.mean, calibration);
  const std = raw.std * Math.abs(calibration.scale);
  // An infinite sample leaves the deviation NaN, and the root mean square infinite.
  const rms = raw.rms === Infinity ? Infinity : Math.hypot(mean, std);
  return calibration.scale > 0
    ? { count, min: low, max: high, minIndex, maxIndex, mean, rms, std }
    : { count, min: high, max: low, minIndex: maxIndex, maxIndex: minIndex, mean, rms, std };
}

/**
 * The sample that has this value. A result within rounding error of a whole number is rounded to it.
 * Otherwise a level that lies exactly on a sample's value could move to the next sample.
 */
function sampleFor(value: number, { scale, offset }: Calibration): number {
  const sample = (value - offset) / scale;
  const error = (8 * Number.EPSILON * (Math.abs(value) + Math.abs(offset))) / Math.abs(scale);
  return Math.abs(sample - Math.round(sample)) <= error ? Math.round(sample) : sample;
}

/** Converts a rule for calibrated values to one that finds the same edges in raw samples. */
export function rawEdgeRule<Rule extends Partial<EdgeOptions & WindowExitOptions>>(
  rule: Rule,
  calibration: Calibration,
): Rule {
  if (!isCalibrated(calibration)) return rule;
  const { level, rising, top } = checkLevels(rule);
  const { hysteresis = 0 } = rule;
  if (top !== undefined) return { ...rule, ...rawWindow(level, top, hysteresis, calibration) };
  const armsAt = rising ? level - hysteresis : level + hysteresis;
  const rawLevel = sampleFor(level, calibration);
  return {
    ...rule,
    level: rawLevel,
    hysteresis: Math.abs(rawLevel - sampleFor(armsAt, calibration)),
    slope: rising === calibration.scale > 0 ? 'rising' : 'falling',
  };
}

function rawWindow(bottom: number, top: number, hysteresis: number, calibration: Calibration) {
  const samples = [bottom, bottom + hysteresis, top - hysteresis, top].map((value) =>
    sampleFor(value, calibration),
  );
  const [low, innerLow, innerHigh, high] = samples.sort((a, b) => a - b);
  // One hysteresis serves both sides. It errs on the small side, so that both inner bounds still arm.
  const roundingError = 2 * Number.EPSILON * (Math.abs(low) + Math.abs(high));
  const margin = Math.min(innerLow - low, high - innerHigh) - roundingError;
  return { low, high, hysteresis: Math.max(margin, 0) };
}
