// The units of a table's columns.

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

/**
 * The unit in a column's headings, or ''. It is a heading of its own below the name, or ends the
 * name in brackets. Round ones may hold anything, as in `Force (left)`, so there it must be known.
 */
export function unitOf(headings: readonly string[]): string {
  const [name = '', below = ''] = headings;
  if (below !== '') return symbolOf(bracketed(below)?.text ?? below);
  const { text, square } = bracketed(name) ?? { text: '', square: false };
  // `accel[0]` is an index.
  const isUnit = UNIT.test(text) || WORD.test(text) || (square && /\D/.test(text));
  return isUnit ? symbolOf(text) : '';
}

function bracketed(heading: string): { text: string; square: boolean } | undefined {
  const [, round, square] =
    /(?:\(([^()]*)\)|\[([^[\]]*)\])$/.exec(heading.slice(-MAX_UNIT_LENGTH)) ?? [];
  const text = (round ?? square)?.trim();
  return text === undefined ? undefined : { text, square: square !== undefined };
}

/** `Volt` and `VOLT` are both V. */
function symbolOf(unit: string): string {
  const [, prefix = '', word] = WORD.exec(unit.toLowerCase()) ?? [];
  return word === undefined ? unit : (PREFIXES[prefix] ?? '') + SYMBOLS[word];
}
