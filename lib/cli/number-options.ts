// Parsers for the values of options: `.option('--channels <count>', '...', integer(1, 64))`.
// Each takes 48000, 4.8e4 and 48k alike.
import { InvalidArgumentError } from 'commander';

export type NumberParser = (text: string) => number;

const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d+)|\s*([kKMG]))?$/;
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

function parser(expected: string, accepts: (value: number) => boolean): NumberParser {
  return (text) => {
    const [, digits, exponent, prefix] = NUMBER.exec(text.trim()) ?? [];
    // Scaling in the text keeps 1.001k exact, which 1.001 * 1000 is not.
    const value = Number(`${digits}e${exponent ?? PREFIX_EXPONENTS[prefix] ?? 0}`);
    if (!accepts(value)) throw new InvalidArgumentError(`It must be ${expected}.`);
    return value;
  };
}

/** Values with commas between them. A single one stays single, and so counts for all channels. */
export function oneOrList<T>(parse: (text: string) => T): (text: string) => T | T[] {
  return (text) => (text.includes(',') ? text.split(',').map(parse) : parse(text));
}
