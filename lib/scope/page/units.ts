export const UNKNOWN = '–';

/** From 10^-12 on. */
const PREFIXES = ['p', 'n', 'µ', 'm', '', 'k', 'M', 'G', 'T'];
const counts = new Intl.NumberFormat('en');

/** A unit that keeps the numbers on an axis short: a value is `size` times its number. */
export interface Unit {
  size: number;
  name: string;
}

function unitFor(value: number, base: string): Unit {
  const thousands = value === 0 ? 0 : Math.floor(Math.log10(Math.abs(value)) / 3 + 1e-9);
  const power = Math.max(-4, Math.min(thousands, base === 's' ? 0 : 4));
  return { size: 1000 ** power, name: PREFIXES[power + 4] + base };
}

export const formatCount = (count: number): string => counts.format(count);

export const countOf = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const withMinus = (text: string): string => text.replace(/^-/, '−');

export const withUnit = (text: string, unit: string): string =>
  unit && text !== UNKNOWN ? `${text} ${unit}` : text;

/** That of these channels, or `''` if they differ. */
export function commonUnit(units: readonly string[], channels: number[]): string {
  const [first = '', ...others] = channels.map((channel) => units[channel]);
  return others.every((unit) => unit === first) ? first : '';
}

/** A sample or a figure of samples. Counts of a converter keep all their digits. */
export function formatValue(value: number | null): string {
  if (value === null || !Number.isFinite(value)) return UNKNOWN;
  const size = Math.abs(value);
  if (size >= 1e10 || (size < 1e-4 && size > 0)) return withMinus(value.toExponential(3));
  if (Number.isInteger(value) || size >= 1e4) return withMinus(value.toFixed(0));
  return withMinus(String(Number(value.toPrecision(size < 1 ? 4 : 5))));
}

/** `48.00 kHz`, or `48 kHz` if `zeros` is false. The zeros keep a changing figure's width steady. */
export function formatQuantity(value: number, base: string, digits = 4, zeros = true): string {
  const { size, name } = unitFor(Number(value.toPrecision(digits)), base);
  const text = (value / size).toPrecision(digits);
  return `${withMinus(zeros && !text.includes('e') ? text : String(Number(text)))} ${name}`;
}

/** The numbers 1, 2, 5, 10, 20 and so on, times any power of ten, from `min` to `max`. */
export function roundNumbers(min: number, max: number): number[] {
  const numbers = [];
  for (let power = Math.floor(Math.log10(min)); 10 ** power <= max; power++) {
    numbers.push(...[1, 2, 5].map((digit) => Number(`${digit}e${power}`)));
  }
  return numbers.filter((number) => number >= min && number <= max);
}

/** Turns frames into time, or leaves them frames for a stream without a rate. */
export class Clock {
  constructor(readonly rate: number | null) {}

  /** The unit for an axis of `span` frames that reaches to `frames`. Its size is in frames. */
  timeUnit(frames: number, span = frames): Unit {
    if (!this.rate) return { size: 1, name: '' };
    if (span >= 5 * 3600 * this.rate) return { size: 3600 * this.rate, name: 'h' };
    if (span >= 5 * 60 * this.rate) return { size: 60 * this.rate, name: 'min' };
    const { size, name } = unitFor(frames / this.rate, 's');
    return { size: size * this.rate, name };
  }

  /** The unit for an axis that reaches to `cycles` a frame. Its size is in cycles a frame. */
  frequencyUnit(cycles: number): Unit {
    if (!this.rate) return { size: 1, name: '' };
    const { size, name } = unitFor(cycles * this.rate, 'Hz');
    return { size: size / this.rate, name };
  }

  /** @param center In Hz. The digits then reach as far down as they would without it. */
  frequency(cycles: number, center: number | null = null): string {
    if (!this.rate) return withMinus(`${cycles.toPrecision(4)}/frame`);
    const more = center ? Math.ceil(Math.log10(Math.abs(center) / this.rate)) : 0;
    const digits = 4 + Math.max(0, Math.min(more, 10));
    return formatQuantity((center ?? 0) + cycles * this.rate, 'Hz', digits);
  }

  /** A position in the stream, with the digits that tell it from the next: `312.50002 s`. */
  instant(position: number): string {
    if (!this.rate) return `frame ${formatCount(Math.round(position))}`;
    const digits = Math.ceil(Math.log10(Math.abs(position) + 1)) + 1;
    return formatQuantity(position / this.rate, 's', Math.max(4, Math.min(digits, 15)), false);
  }

  /** A length of time in round words: `20 ms`, `5 min`. */
  duration(frames: number): string {
    if (!this.rate) return countOf(Math.round(frames), 'frame');
    const seconds = frames / this.rate;
    if (seconds < 59.95) return formatQuantity(seconds, 's', 3, false);
    const [size, name] = seconds < 3598 ? [60, 'min'] : [3600, 'h'];
    return `${Number((seconds / size).toPrecision(3))} ${name}`;
  }

  /** A position in the stream: `12.35 s`, `1:02:03`. */
  time(position: number): string {
    if (!this.rate) return countOf(Math.round(position), 'frame');
    const seconds = position / this.rate;
    if (seconds < 600) return formatQuantity(seconds, 's');
    const pad = (part: number) => String(Math.floor(part) % 60).padStart(2, '0');
    return `${Math.floor(seconds / 3600)}:${pad(seconds / 60)}:${pad(seconds)}`;
  }
}
