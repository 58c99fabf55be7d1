import type * as PapaParse from 'papaparse';
import { packageRequire } from '../../support/package-path.js';
import { parseNumber } from './numbers.js';
import { parseTimestamp } from './timestamps.js';

/** A space stands for any run of blanks. Where two fit a table alike, the earlier one is taken. */
const DELIMITERS = ['\t', ';', '|', ',', ' '] as const;

export type Delimiter = (typeof DELIMITERS)[number];

export const DELIMITER_NAMES: Record<Delimiter, string> = {
  '\t': 'tabs',
  ';': 'semicolons',
  '|': 'bars',
  ',': 'commas',
  ' ': 'blanks',
};

/** How much of each line is used to find the delimiter. */
const SAMPLED_CHARACTERS = 4096;

export type CellKind = 'number' | 'timestamp' | 'empty' | 'text';

/** A spreadsheet's `#N/A`, `#DIV/0!` or `#WERT!` starts a row of data, not a comment. */
const HASH = String.raw`#(?!(N\/[AD]|n\/a|NV|[\p{Lu}/0¡¿]+[!?])($|[,;|\s]))`;
/** A semicolon may also end an empty cell. The last one starts the banner of PuTTY's logs. */
const COMMENT = new RegExp(String.raw`^\s*(${HASH}|%|\/\/|;( \p{L}|\p{L}+[,:])[^;]*$|=~=)`, 'u');

/** Loaded at the first quote, since that takes as long as reading a small file does. */
let papa: typeof PapaParse | undefined;

export function splitCells(line: string, delimiter: Delimiter): string[] {
  const text = delimiter === ' ' ? line.trim().replace(/[ \t]+/g, ' ') : line;
  if (!text.includes('"')) return text.split(delimiter);
  const tight = text.replace(/([,;\t|]) +"/g, '$1"');
  papa ??= packageRequire()('papaparse') as typeof PapaParse;
  return papa.parse<string[]>(tight, { delimiter, newline: '\n' }).data[0] ?? [];
}

export function kindOf(cell = ''): CellKind {
  if (cell.trim() === '') return 'empty';
  if (parseNumber(cell, '.') !== undefined) return 'number';
  return parseTimestamp(cell) === undefined ? 'text' : 'timestamp';
}

export function isComment(line: string): boolean {
  return COMMENT.test(line);
}

/** Also removes a key before the names of the columns, as in `# Columns: t, a`. */
export function withoutCommentMark(comment: string): string {
  return comment.replace(/^\s*([#%/]+|;) *((headers?|columns|fields) ?[:,=] *)?/i, '');
}

/** The delimiter that makes the most sense of some lines of data. */
export function findDelimiter(lines: string[]): Delimiter {
  let best: Delimiter = ',';
  let bestShare = 0;
  for (const delimiter of DELIMITERS) {
    const rows = lines.map((line) => splitCells(line.slice(0, SAMPLED_CHARACTERS), delimiter));
    if (rows.filter((cells) => cells.length > 1).length * 2 < rows.length) continue;
    const kinds = rows.flatMap((cells) => cells.map(kindOf)).filter((kind) => kind !== 'empty');
    const share = kinds.filter((kind) => kind !== 'text').length / kinds.length;
    // Any sentence has blanks, and some have a number among their words.
    if (delimiter === ' ' && share <= 0.5) continue;
    if (share > bestShare) [best, bestShare] = [delimiter, share];
  }
  return best;
}
