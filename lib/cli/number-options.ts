// Parsers for the values of options: `.option('--channels <count>', '...', integer(1, 64))`.
// Each takes 48000, 4.8e4 and 48k alike.
import { InvalidArgumentError } from 'commander';

export type NumberParser = (text: string) => number;

const NUMBER = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d+)|\s*([kKMG]))?$/;
const PREFIX_EXPONENTS: Record<string, number> = { k: 3, K: 3, M: 6, G: 9 };

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): NumberParser {
  const range = max < Number.MAX_SAFE_INTEGER ? `from ${min} to ${max}` : `of at least ${min}`;
  return parser(`a whole number ${range}`, (n) => Number.isInteger(n) && n >= min && n <= max);
}

export const anyNumber = parser('a number, such as -0.5, 1e6 or 48k', Number.isFinite);

export const positiveNumber = parser(
  'a number above 0, such as 0.5, 1e6 or 48k',
  (n) => Number.isFinite(n) && n > 0,
);

const SECONDS_IN: Record<string, number> = { ms: 0.001, s: 1, min: 60, h: 3600, d: 86_400 };
const BYTES_IN: Record<string, number> = {
  b: 1,
  kb: 1e3,
  mb: 1e6,
  gb: 1e9,
  tb: 1e12,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
  tib: 2 ** 40,
};

/** In seconds. */
export const duration: NumberParser = (text) => {
  const seconds = withUnit(text, SECONDS_IN) ?? numberOf(text);
  if (Number.isFinite(seconds) && seconds > 0) return seconds;
  throw new InvalidArgumentError('It must be a time above 0, such as 90, 90s, 15min, 8h or 2d.');
};

/** A size such as `2GB`, in bytes. Undefined for a text that has no unit of size. */
export function sizeOf(text: string): number | undefined {
  const bytes = withUnit(text, BYTES_IN);
  return bytes === undefined ? undefined : Math.floor(bytes);
}

function withUnit(text: string, factors: Record<string, number>): number | undefined {
  const unit = /[a-z]{1,3}$/.exec(text.toLowerCase())?.[0] ?? '';
  return Object.hasOwn(factors, unit)
    ? numberOf(text.slice(0, -unit.length)) * factors[unit]
    : undefined;
}

function numberOf(text: string): number {
  const [, digits, exponent, prefix] = NUMBER.exec(text.trim()) ?? [];
  // Scaling in the text keeps 1.001k exact, which 1.001 * 1000 is not.
  return Number(`${digits}e${exponent ?? PREFIX_EXPONENTS[prefix] ?? 0}`);
}

function parser(expected: string, accepts: (value: number) => boolean): NumberParser {
  return (text) => {
    const value = numberOf(text);
    if (!accepts(value)) throw new InvalidArgumentError(`It must be ${expected}.`);
    return value;
  };
}

/** Values with commas between them. A single one stays single, and so counts for all channels. */
export function oneOrList<T>(parse: (text: string) => T): (text: string) => T | T[] {
  return (text) => (text.includes(',') ? text.split(',').map(parse) : parse(text));
}
