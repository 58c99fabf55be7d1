import { float, type LuaScalar } from '../../lua/values.js';

/** What SCPI sends for the numbers that have no digits. */
const SPECIAL_VALUES = new Map([
  [9.9e37, Infinity],
  [-9.9e37, -Infinity],
  [9.91e37, NaN],
]);

const RADIX_PREFIXES: Record<string, string> = { H: '0x', Q: '0o', B: '0b' };

/** One number of IEEE 488.2. It is an integer unless it has a point or an exponent. */
export function parseNumber(reply: string): LuaScalar | undefined {
  const text = reply.trim().toUpperCase();
  if (/^#(H[\dA-F]{1,13}|Q[0-7]{1,17}|B[01]{1,53})$/.test(text)) {
    return Number(RADIX_PREFIXES[text[1]] + text.slice(2));
  }
  if (!/^[+-]?(\d+(\.\d*)?|\.\d+)(E[+-]?\d+)?$/.test(text)) return undefined;
  const value = Number(text);
  if (/^[+-]?\d+$/.test(text) && Number.isSafeInteger(value)) return value || 0;
  // An instrument that computes in 32 bits sends 9.9E37 as 9.900000E+37 or as 9.89999993E+37.
  return float(SPECIAL_VALUES.get(Number(value.toPrecision(6))) ?? value);
}
