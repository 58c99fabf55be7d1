// What the rows above a table say: the names and units of its columns, and the sample rate.
import { parseNumber } from './numbers.js';
import { kindAt, type Row, type Table } from './table.js';

/** A lone T with any other unit is a temperature. */
export const TIME =
  /^(time|zeit|temps|tiempo|tempo|elapsed|x-axis|date|millis|micros|t(?:[\W_]+(?:in )?[pnuµμm]?s(?:ec)?\W*)?$)/i;
const UNIT =
  /^([([].*[)\]]|[pnuµμmk]?([VAsWKg]|Hz|Pa|sec)|°?C|%|dB\w*|counts?|(milli|micro|nano)?(volt|amp|ampere|watt|second)s?)$/i;
const RATE = /^(sampl(e|ing)[ _]?(rate|freq(uency)?)|fs|rate)(?![a-z])/i;
const INTERVAL =
  /^(sampl(e|ing)[ _]?(interval|period)|[xt]?[ _]?inc(rement)?|delta[ _]?[xt]|dt)\b/i;
const PREFIXES: Record<string, number> = {
  p: 1e-12,
  n: 1e-9,
  u: 1e-6,
  µ: 1e-6,
  μ: 1e-6,
  m: 1e-3,
  k: 1e3,
  K: 1e3,
  M: 1e6,
  G: 1e9,
};

/** The rows just above the data that head its last column, the nearest first: names, or units. */
function headingRows({ above, columns }: Table): Row[] {
  const last = columns[columns.length - 1];
  const heads = (row: Row) =>
    kindAt(row, last) === 'text' || row.cells[0].trim() === '' || TIME.test(row.cells[0]);
  const [nearest, next] = above.slice(-2).reverse();
  if (!nearest || !heads(nearest)) return [];
  // An index column has no unit, whatever stands there.
  const units = cellsOf(nearest, columns.length > 1 ? columns.slice(1) : columns);
  const isNames = TIME.test(nearest.cells[columns[0]] ?? '');
  const isUnits = !isNames && units.every((cell) => cell === '' || UNIT.test(cell));
  return isUnits && next && heads(next) ? [nearest, next] : [nearest];
}

function cellsOf(row: Row, columns: number[]): string[] {
  return columns.map((column) => row.cells[column]?.trim() ?? '');
}

/** The name of a column and then its unit, as far as it has them. Undefined without a header. */
export function headingsOf(table: Table, column: number): string[] | undefined {
  const rows = headingRows(table).reverse();
  return rows.length > 0 ? rows.map((row) => cellsOf(row, [column])[0]) : undefined;
}

export function channelNames(table: Table, channels: number[]): string[] | undefined {
  const header = headingRows(table).at(-1);
  if (!header) return undefined;
  // Some scopes head each column "Voltage (V)", and name the channels further up.
  const namesEach = (row: Row) =>
    channels.every((column) => kindAt(row, column) === 'text') &&
    new Set(cellsOf(row, channels)).size === channels.length;
  const repeats = new Set(cellsOf(header, channels)).size < channels.length;
  const row = (repeats && table.above.findLast(namesEach)) || header;
  return cellsOf(row, channels).map((cell, index) =>
    kindAt(row, channels[index]) === 'text' ? cell : '',
  );
}

/** The rate from a setting such as `Sample Rate,1 MSa/s`, `tInc = 2e-9` or a column `Increment`. */
export function statedRate({ above, data, columns, mark }: Table): number | undefined {
  // Tektronix writes the settings beside the first rows of data.
  const rows = columns[0] > 0 ? [...above, ...data.slice(0, 32)] : above;
  for (const [index, { cells }] of rows.entries()) {
    for (const [column, cell] of cells.entries()) {
      const [key, inline] = cell.split(/[=:]/).map((part) => part.trim());
      if (!RATE.test(key) && !INTERVAL.test(key)) continue;
      const below = columns.includes(column) ? undefined : rows[index + 1]?.cells[column];
      for (const text of [inline, cells[column + 1], below]) {
        const [, digits = '', unit] =
          /^\s*([+\d.,]+(?:e[+-]?\d+)?)\s*(.*)$/i.exec(text ?? '') ?? [];
        const value = (parseNumber(digits, mark) ?? 0) * scaleOf(unit || key);
        if (value > 0 && value < Infinity) return RATE.test(key) ? value : 1 / value;
      }
    }
  }
  return undefined;
}

/** 1e6 for `MSa/s` and `Rate (MHz)`; 1e-3 for `ms` and `time_ms`; 1 without a prefix. */
export function scaleOf(text: string): number {
  const short = /(?:^|[^\p{L}])([pnuµμmkKMG])(?:[sS]|secs?|Hz|Sa|[sS]ps)(?!\p{L})/u.exec(text)?.[1];
  if (short) return short === 'M' && /MS(?!\/s|a|ps)/.test(text) ? 1e-3 : PREFIXES[short];
  const long = /milli|micro|nano|(?<![a-z])min(ute)?s?(?![a-z])/i.exec(text)?.[0].toLowerCase();
  return long ? ({ milli: 1e-3, micro: 1e-6, nano: 1e-9 }[long] ?? 60) : 1;
}
