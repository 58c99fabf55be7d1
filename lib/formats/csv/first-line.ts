// A device that is already printing when it is opened sends the end of a line first. A log of such
// a device starts the same way.
import { show } from '../../support/errors.js';
import { isSerialPort } from '../seen-bytes.js';
import { isMessage, isNoise, SkippedLines } from './messages.js';
import { kindAt, type Row, type Table, type TextSource } from './table.js';

/** How many rows a first one is compared with. */
const NEIGHBOURS = 5;

/** The table without a first row that may be a fragment. Warns of the lines that it starts after. */
export function withoutFragment(source: TextSource, table: Table): Table {
  const [first, ...rest] = table.data;
  if (rest.length === 0 || !mayBeFragment(source, table, first, rest.slice(0, NEIGHBOURS))) {
    reportLinesAbove(source, table);
    return table;
  }
  warnOfFragment(source, first);
  return { ...table, above: [...table.above, first], data: rest };
}

function mayBeFragment({ name, timing }: TextSource, table: Table, row: Row, next: Row[]): boolean {
  if (table.labels ? table.labels[0] !== '' : table.headings) return false;
  if (table.above.some(({ comment }) => !comment)) return false;
  const isFirstLine = row.line === 1;
  if (isFirstLine && isSerialPort(name)) return true;

  const used = [...table.timestamps, ...table.columns];
  const isLike = (a: Row, b: Row) =>
    a.cells.length === b.cells.length &&
    kindAt(a, 0) === kindAt(b, 0) &&
    used.every((column) => (kindAt(a, column) === 'text') === (kindAt(b, column) === 'text'));
  const areAlike = next.length > 1 && next.every((other) => isLike(other, next[0]));
  // Settings beside the data make rows differ too.
  if (areAlike && !isLike(row, next[0]) && used.includes(0)) return true;

  const start = row.cells[0].trim();
  const starts = next.map(({ cells }) => cells[0].trim());
  if (start.startsWith('.') && areAlike && starts.every((cell) => /^[+-]?\d+\./.test(cell)))
    return true;
  // A server mostly starts with a whole line, but may also pass on a serial port as it finds it.
  return isFirstLine && timing === 'clocked' && isShorter(start, starts);
}

/** Whether a number lacks digits before its point, or the point, that most of the others have. */
function isShorter(cell: string, others: string[]): boolean {
  const digits = (text: string) => text.split('.')[0].length;
  const lacksPoint = (other: string) => cell !== '0' && !cell.includes('.') && other.includes('.');
  const longer = others.filter((other) => digits(other) > digits(cell) || lacksPoint(other));
  return longer.length * 2 > others.length;
}

function reportLinesAbove(source: TextSource, table: Table): void {
  const rows = table.above.filter(({ comment }) => !comment);
  const isHeading = ({ cells }: Row) =>
    table.headings !== undefined &&
    table.columns.some((column) => cells[column]?.trim() === table.headings?.[column].name);
  // A file may have any title, but its labelled lines stand alone.
  const reportsAll = source.timing === 'clocked' || table.labels !== undefined;
  const skipped = new SkippedLines(source);
  for (const row of rows) {
    if (row.line === table.statedRate?.line || (!table.labels && isHeading(row))) continue;
    const isCut = row === rows[0] && (reportsAll || rows.length === 1) && isPartOfRow(row, table);
    if (isCut) warnOfFragment(source, row);
    else if (reportsAll) skipped.message(row.line, row.text);
  }
}

function isPartOfRow({ text }: Row, table: Table): boolean {
  return (
    /\d/.test(text) &&
    (isNoise(text) || !isMessage(text, table, table.labels ? [] : table.columns.slice(-1)))
  );
}

function warnOfFragment({ name, warn }: TextSource, { text }: Row): void {
  warn(`The first line of ${name} is left out, since it may be cut or garbled: ${show(text)}`);
}
