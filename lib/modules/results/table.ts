// results.csv: a heading for each column, and a line for each row. Users keep these files.
import { addon } from '../../support/addon.js';
import { outOfRange, show } from '../../support/errors.js';

export interface Column {
  name: string;
  /** Empty if it has none. */
  unit: string;
}

export type Cell = number | bigint | string | boolean;
export type Row = Record<string, Cell>;

/** "gain (dB)", the form in which ringdaq reads a unit back. */
export function headingOf(columns: readonly Column[]): string {
  const line = columns.map(({ name, unit }) => textOf(unit ? `${name} (${unit})` : name)).join();
  // Without the mark, Excel takes UTF-8 for the local code page.
  return `${/\P{ASCII}/u.test(line) ? '\ufeff' : ''}${line}\n`;
}

/** A column that the row lacks stays empty. A field that has no column is an error, not a loss. */
export function lineOf(row: Row, columns: readonly Column[]): string {
  const names = new Set(columns.map(({ name }) => name));
  const stray = Object.keys(row).find((name) => !names.has(name));
  if (stray !== undefined) {
    throw outOfRange(
      'A field of a row',
      `one of the columns ${[...names].map(show).join(', ')}`,
      stray,
    );
  }
  const line = columns
    .map(({ name }) => (Object.hasOwn(row, name) ? textOf(row[name]) : ''))
    .join();
  // Readers skip a blank line, and with it the row.
  return `${line || '""'}\n`;
}

function textOf(cell: Cell): string {
  if (typeof cell === 'string') return addon().textCell(cell);
  if (typeof cell !== 'number' || Number.isFinite(cell)) return String(cell);
  if (Number.isNaN(cell)) return 'nan';
  return cell > 0 ? 'inf' : '-inf';
}
