// Finds the table in the first lines of a file: its delimiter, its columns and where it starts.
import { brokenFile, MAX_CHANNELS, unsupportedFile, type Warn } from '../content.js';
import {
  type CellKind,
  type Delimiter,
  findDelimiter,
  isComment,
  kindOf,
  splitCells,
} from './cells.js';
import { type DecimalMark, markOf } from './numbers.js';

export interface Row {
  /** Counts from 1. */
  line: number;
  cells: string[];
  kinds: CellKind[];
  comment: boolean;
}

export interface Table {
  delimiter: Delimiter;
  mark: DecimalMark;
  /** False while no cell has proved the mark, which is then taken to be a point. */
  markKnown: boolean;
  /** The columns that hold numbers, or timestamps in the first of them. */
  columns: number[];
  /** The columns that hold something else. */
  ignored: number[];
  /** Titles, settings, names and units. */
  above: Row[];
  data: Row[];
}

/** The last lines of the sample are taken to be typical of the data. */
const TYPICAL_LINES = 16;
/** Fewer rows of numbers than this, above a row of names, are part of the title. */
const SURE_ROWS = 3;

export function findTable(
  name: string,
  lines: string[],
  mark: DecimalMark | undefined,
  warn: Warn,
) {
  const typical = lines.filter((line) => /\d/.test(line) && !isComment(line)).slice(-TYPICAL_LINES);
  const delimiter = findDelimiter(typical);
  const commasAreDecimal = delimiter === ',' && isOneColumn(lines, typical, mark);
  const table = layOut(name, lines, commasAreDecimal ? ';' : delimiter, warn);
  const known = mark ?? findMark(name, table);
  return { ...table, mark: known ?? '.', markKnown: known !== undefined } satisfies Table;
}

/** Whether lines such as `1,5` hold one number each, not two. */
function isOneColumn(lines: string[], typical: string[], mark?: DecimalMark): boolean {
  const isSingle = (line: string) => /^\s*[+\-\u2212]?\d+(,\d+)?(e[+-]?\d+)?\s*$/i.test(line);
  const first = lines.findIndex(isSingle);
  const singles = lines.filter(isSingle);
  if (mark === '.' || first < 0 || !typical.slice(-SURE_ROWS).every(isSingle)) return false;
  if (mark === ',') return true;
  const header = lines.slice(0, first).findLast((line) => line.trim() !== '' && !isComment(line));
  if (header !== undefined && splitCells(header, ',').length > 1) return false;
  if (singles.some((line) => /,0\d/.test(line))) return true;
  // A title above two columns looks the same as one column's name, but for a counting first column.
  const counts = singles.every((line, i) => parseInt(line, 10) === parseInt(singles[0], 10) + i);
  return header !== undefined && !counts;
}

function layOut(name: string, lines: string[], delimiter: Delimiter, warn: Warn) {
  const rows = lines
    .map((text, index) => toRow(text, index + 1, delimiter))
    .filter((row) => row.kinds.some((kind) => kind !== 'empty'));
  const model = typicalRow(rows);
  if (!model) {
    throw unsupportedFile(name, `there is no row of numbers in its first ${lines.length} lines`);
  }
  const sure = indicesOf(model.kinds, (kind) => kind === 'number');
  checkWidth(name, sure.length - 1); // one may be time
  const start = findStart(name, rows, sure, warn);
  const data = rows.slice(start).filter((row) => !row.comment);

  // The typical row may have gaps where others have numbers.
  const plain = data.filter((row) => countOf(row, 'text') <= countOf(model, 'text'));
  const columns = indicesOf(model.kinds, (kind, column) =>
    kind === 'empty' ? plain.some((row) => row.kinds[column] === 'number') : kind === 'number',
  );
  const timestamp = model.kinds.indexOf('timestamp');
  if (timestamp >= 0) columns.unshift(timestamp);
  const ignored = indicesOf(
    model.kinds,
    (_, column) => !columns.includes(column) && data.some((row) => row.cells[column]?.trim()),
  );
  return { delimiter, columns, ignored, above: rows.slice(0, start), data };
}

export function checkWidth(name: string, channels: number): void {
  if (channels <= MAX_CHANNELS) return;
  throw unsupportedFile(
    name,
    `it has more columns than the limit of ${MAX_CHANNELS} channels. CSV needs a line per frame`,
  );
}

function toRow(text: string, line: number, delimiter: Delimiter): Row {
  const comment = isComment(text);
  const cells = splitCells(comment ? text.replace(/^\s*[#%/]+ */, '') : text, delimiter);
  return { line, cells, kinds: cells.map(kindOf), comment };
}

/** Of the last rows with numbers and the least text, one with the most common pattern. */
function typicalRow(rows: Row[]): Row | undefined {
  const last = rows.filter((row) => !row.comment && countOf(row, 'number')).slice(-TYPICAL_LINES);
  const leastText = Math.min(...last.map((row) => countOf(row, 'text')));
  const candidates = last.filter((row) => countOf(row, 'text') === leastText);
  const peers = (row: Row) =>
    candidates.filter(({ kinds }) => `${kinds}` === `${row.kinds}`).length;
  return candidates.sort(
    (a, b) => peers(b) - peers(a) || countOf(b, 'number') - countOf(a, 'number'),
  )[0];
}

function findStart(name: string, rows: Row[], columns: number[], warn: Warn): number {
  const isText = (row: Row, column: number) => kindAt(row, column) === 'text';
  const isData = (row: Row) =>
    !row.comment &&
    columns.some((column) => kindAt(row, column) === 'number') &&
    !columns.some((column) => isText(row, column));

  let start = rows.findIndex(isData);
  let seen = 0;
  for (let i = start; i < rows.length && seen < SURE_ROWS; i++) {
    if (isData(rows[i])) seen++;
    if (rows[i].comment || !columns.every((column) => isText(rows[i], column))) continue;
    const next = rows.findIndex((row, index) => index > i && isData(row));
    if (next < 0) break;
    warn(`Line ${rows[start].line} of ${name} is taken for a title, since names follow it`);
    [start, seen, i] = [next, 0, next - 1];
  }

  // pandas names its columns 0, 1, 2 and leaves the corner above its index empty.
  const { cells } = rows[start];
  const isCounting = cells.every((cell, column) => cell === (column ? `${column - 1}` : ''));
  if (isCounting && columns[0] === 0 && start + 1 < rows.length) return start + 1;

  // Rows that begin like a number, such as `(0.5)`, are no titles: they are frames, and faulty.
  const hasNumbers = (row: Row | undefined): row is Row =>
    row !== undefined && !row.comment && columns.some((column) => kindAt(row, column) === 'number');
  const isFaulty = (row: Row | undefined) =>
    hasNumbers(row) && /^\P{L}{0,3}\p{Nd}/u.test(row.cells[columns[0]] ?? '');
  while (isFaulty(rows[start - 1])) start--;

  // One that begins with a word, but has numbers and stands under names, may be a frame too.
  const [names, before] = [rows[start - 2], rows[start - 1]];
  if (hasNumbers(before) && names && columns.every((column) => isText(names, column))) {
    warn(`Line ${before.line} of ${name} is taken for a title, since it begins with text`);
  }
  return start;
}

/** The decimal mark of some rows, unless they have no comma and do not prove a point. */
export function findMark(
  name: string,
  {
    delimiter,
    columns,
    data,
  }: Pick<Table, 'delimiter' | 'columns'> & { data: Pick<Row, 'line' | 'cells'>[] },
): DecimalMark | undefined {
  let doubtful: { line: number; cell: string } | undefined;
  for (const { line, cells } of data) {
    for (const cell of columns.map((column) => cells[column] ?? '')) {
      const mark = markOf(cell);
      if (mark === '.' || mark === ',') return mark;
      if (mark === 'either' && cell.includes(',')) doubtful ??= { line, cell };
    }
  }
  if (!doubtful) return undefined;
  // Semicolons are used where commas are decimal.
  if (delimiter === ';') return ',';
  throw brokenFile(
    name,
    `the comma of "${doubtful.cell.trim()}" in line ${doubtful.line} may mark decimals or ` +
      "thousands. Set the option decimal to ',' or '.'",
  );
}

export function kindAt(row: Row, column: number): CellKind {
  return row.kinds[column] ?? 'empty';
}

function countOf(row: Row, kind: CellKind): number {
  return row.kinds.filter((each) => each === kind).length;
}

function indicesOf<T>(list: T[], test: (item: T, index: number) => unknown): number[] {
  return list.flatMap((item, index) => (test(item, index) ? [index] : []));
}
