// The units of a table's columns.
import type { Heading } from './table.js';

const SYMBOL = String.raw`[pnuµμmckKMG]?(?:V(?:pp|rms)?|A|W|Hz|Pa|bar|N|Nm|J|K|g|m|s|T|F|H|S|Ω|[oO]hm|l|L|Ah|Wh|rad|lx|eV|Gy|Sv)|°[CF]?|deg[CF]?|C|%(?:RH)?|dB\w{0,4}|ppm|ppb|rpm|psi|hPa|min|h|counts?|LSB|a\.u\.`;
const POWER = String.raw`(?:\^?-?\d|[²³])?`;
const UNIT = new RegExp(`^(?:${SYMBOL})${POWER}(?:[/*·](?:${SYMBOL})${POWER}){0,3}$`);
const WORD = /^(milli|micro|nano|kilo)?(volt|amp|ampere|watt|second)s?$/i;
const PREFIXES: Record<string, string> = { milli: 'm', micro: 'µ', nano: 'n', kilo: 'k' };
const SYMBOLS: Record<string, string> = {
  volt: 'V',
  amp: 'A',
  ampere: 'A',
  watt: 'W',
  second: 's',
};
const MAX_UNIT_LENGTH = 24;
/** Other single letters are more often names. A dash stands for no unit. */
const UNIT_LETTERS = 'VAsWKgC%-';

export function isUnit(text: string): boolean {
  return text.length <= MAX_UNIT_LENGTH && (UNIT.test(text) || WORD.test(text) || text === 'sec');
}

/** Whether a cell may stand in a row of units. */
export function isUnitCell(cell: string): boolean {
  return cell.length === 1
    ? UNIT_LETTERS.includes(cell)
    : /^[([].*[)\]]$/.test(cell) || isUnit(cell);
}

/**
 * The unit in a column's heading, or ''. It stands below the name, or ends it: `U [V]`, `U in V`.
 * Round brackets may hold anything, as in `Force (left)`, so there it must be a known one.
 */
export function unitOf({ name, unit }: Heading): string {
  if (unit !== '' && unit !== '-')
    return symbolOf((/^[([]/.test(unit) && bracketed(unit)?.text) || unit);
  const afterIn = / in (\S+)$/.exec(name.slice(-MAX_UNIT_LENGTH))?.[1] ?? '';
  const { text, square } = bracketed(name) ?? { text: afterIn, square: false };
  // `accel[0]` is an index.
  return isUnit(text) || (square && /\D/.test(text)) ? symbolOf(text) : '';
}

function bracketed(heading: string): { text: string; square: boolean } | undefined {
  const [, round, square] =
    /(?:\(([^()]*)\)|\[([^[\]]*)\])$/.exec(heading.slice(-MAX_UNIT_LENGTH)) ?? [];
  const text = (round ?? square)?.replace(/^units?:/i, '').trim();
  return text === undefined ? undefined : { text, square: square !== undefined };
}

/** `Volt` and `VOLT` are both V. */
function symbolOf(unit: string): string {
  const [, prefix = '', word] = WORD.exec(unit.toLowerCase()) ?? [];
  return word === undefined ? unit : (PREFIXES[prefix] ?? '') + SYMBOLS[word];
}
