// Finds a table of delimited cells in the first lines: its delimiter, its columns and its start.
import {
  type CellKind,
  DELIMITER_NAMES,
  type Delimiter,
  findDelimiter,
  isComment,
  splitCells,
  withoutCommentMark,
} from './cells.js';
import { findHeadings } from './headings.js';
import { isBanner } from './messages.js';
import type { DecimalMark } from './numbers.js';
import { findStatedRate, findStatedTimeUnit } from './settings.js';
import {
  checkWidth,
  findMark,
  indicesOf,
  kindAt,
  noRowOfNumbers,
  type Row,
  type Table,
  type TextSource,
  toRow,
} from './table.js';
import { splitTimePrefix } from './timestamps.js';

/** So many lines at the end of those that were read are taken to be typical of the data. */
const TYPICAL_LINES = 16;
/** Fewer rows of numbers than this, above a row of names, are part of the title. */
const SURE_ROWS = 3;
/** How many rows of data Tektronix may write its settings beside. */
const ROWS_WITH_SETTINGS = 32;

export function findDelimitedTable(source: TextSource, lines: string[]): Table {
  const { name, timing, options } = source;
  const { delimiter, split, isPlain } = findSyntax(lines, options.decimal);
  const rows = lines
    .map((text, index) => {
      const comment = isComment(text);
      return toRow(
        name,
        index + 1,
        text,
        split(comment ? withoutCommentMark(text) : text),
        comment,
      );
    })
    .filter((row) => row.kinds.some((kind) => kind !== 'empty'));
  const model = typicalRow(rows, timing !== 'stored');
  if (!model) {
    throw noRowOfNumbers(name, lines);
  }
  checkWidth(name, countOf(model, 'number') >> 1); // each channel may have its own times

  const { above, data } = divide(source, rows, model);
  const { columns, timestamps, ignored } = classifyColumns(data, model, above.at(-1));
  const mark = options.decimal ?? findMark(name, { delimiter, columns }, data);
  const settings = columns[0] > 0 ? [...above, ...data.slice(0, ROWS_WITH_SETTINGS)] : above;
  const headers = timing === 'stored' ? above : above.filter((row) => !isBanner(row, model));
  return {
    kind: `text table, ${model.cells.length > 1 ? `separated by ${DELIMITER_NAMES[delimiter]}` : 'of one column'}`,
    split,
    delimiter: isPlain ? delimiter : undefined,
    mark: mark ?? '.',
    markKnown: mark !== undefined,
    columns,
    timestamps,
    ignored,
    headings: findHeadings(headers, columns, timestamps),
    statedRate: findStatedRate(settings, { delimiter, columns, mark: mark ?? '.' }),
    statedTimeUnit: findStatedTimeUnit(settings),
    above,
    data,
  };
}

function findSyntax(lines: string[], mark: DecimalMark | undefined) {
  const last = lines.filter((line) => /\d/.test(line) && !isComment(line)).slice(-TYPICAL_LINES);
  const prefixes = last.map(splitTimePrefix);
  const isPlain = prefixes.filter((prefix) => prefix?.added).length * 2 <= last.length;
  const typical = isPlain ? last : prefixes.flatMap((prefix) => prefix?.rest ?? []);
  const found = findDelimiter(typical);
  const delimiter: Delimiter = found === ',' && isOneColumn(lines, typical, mark) ? ';' : found;
  const split = (text: string) => {
    const prefix = isPlain ? undefined : splitTimePrefix(text);
    if (!prefix) return splitCells(text, delimiter);
    return [prefix.time, ...splitCells(prefix.rest, delimiter)];
  };
  return { delimiter, split, isPlain };
}

/** Whether lines such as `1,5` hold one number each, not two. */
function isOneColumn(lines: string[], typical: string[], mark?: DecimalMark): boolean {
  const isSingle = (line: string) => /^[+\-\u2212]?\d+(,\d+)?(e[+-]?\d+)?$/i.test(line.trim());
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

/** Of the last rows with numbers and the least text, one with the most common pattern. */
function typicalRow(rows: Row[], mayBeGarbled: boolean): Row | undefined {
  const last = rows
    .filter((row) => !row.comment && countOf(row, 'number'))
    .slice(-TYPICAL_LINES)
    .map((row) => ({ row, pattern: row.kinds.join() }));
  const rated = last.map(({ row, pattern }) => ({
    row,
    peers: last.filter((other) => other.pattern === pattern).length,
    text: countOf(row, 'text'),
    numbers: countOf(row, 'number'),
  }));
  // Even in a file, the first line may be the end of one.
  const trusted = rated.filter(({ row, peers }) => peers > 1 || (!mayBeGarbled && row.line > 1));
  return (trusted.length > 0 && rated.length >= SURE_ROWS ? trusted : rated).sort(
    (a, b) => a.text - b.text || b.peers - a.peers || b.numbers - a.numbers,
  )[0]?.row;
}

function divide(source: TextSource, rows: Row[], model: Row): Pick<Table, 'above' | 'data'> {
  if (source.timing === 'clocked') {
    // A device's garbled lines and messages must not shape the table.
    const fits = (row: Row) =>
      !row.comment &&
      row.kinds.length === model.kinds.length &&
      row.kinds.every((kind, at) => kind === model.kinds[at] || model.kinds[at] === 'empty');
    return { above: rows.slice(0, rows.findIndex(fits)), data: rows.filter(fits) };
  }
  const start = findStart(source, rows, model);
  return { above: rows.slice(0, start), data: rows.slice(start).filter((row) => !row.comment) };
}

/** The typical row may have empty cells where others have numbers. */
function classifyColumns(data: Row[], model: Row, header: Row | undefined) {
  const numbered = new Set<number>();
  const filled = new Set<number>();
  const usualText = countOf(model, 'text');
  for (const row of data) {
    const isPlain = countOf(row, 'text') <= usualText;
    row.kinds.forEach((kind, column) => {
      if (kind !== 'empty') filled.add(column);
      if (kind === 'number' && isPlain) numbered.add(column);
    });
  }
  const roles = model.kinds.map((kind, column) => {
    if (kind !== 'empty') return kind;
    return numbered.has(column) ? 'number' : filled.has(column) ? 'text' : 'empty';
  });
  // A logger may add its serial number to the first row, under a name of its own.
  const [first, ...rest] = data;
  if (header && rest.length > 1 && rest.every(({ kinds }) => kinds.length <= roles.length)) {
    const added = first.kinds.slice(roles.length, header.kinds.length);
    roles.push(...added.map((kind): CellKind => (kind === 'empty' ? kind : 'text')));
  }
  const having = (role: CellKind) => indicesOf(roles, (each) => each === role);
  return { columns: having('number'), timestamps: having('timestamp'), ignored: having('text') };
}

function findStart({ name, warn }: TextSource, rows: Row[], model: Row): number {
  const columns = indicesOf(model.kinds, (kind) => kind === 'number');
  const isText = (row: Row, column: number) => kindAt(row, column) === 'text';
  const hasNumbers = (row: Row | undefined): row is Row =>
    row !== undefined && !row.comment && columns.some((column) => kindAt(row, column) === 'number');
  // Yokogawa leaves the first column of its data empty, for the keys of the settings above it.
  const hasKey = (row: Row) => columns[0] === 1 && kindAt(model, 0) === 'empty' && isText(row, 0);
  const keysAreSettings = rows.slice(0, SURE_ROWS).every(hasKey);
  const firstWithoutKey = keysAreSettings ? rows.findIndex((row) => !hasKey(row)) : 0;
  const isData = (row: Row, index: number) =>
    index >= firstWithoutKey && hasNumbers(row) && !columns.some((column) => isText(row, column));

  let start = rows.findIndex(isData);
  if (start < 0) return rows.indexOf(model);
  let seen = 0;
  for (let i = start; i < rows.length && seen < SURE_ROWS; i++) {
    if (isData(rows[i], i)) seen++;
    if (rows[i].comment || !columns.every((column) => isText(rows[i], column))) continue;
    const next = rows.findIndex((row, index) => index > i && isData(row, index));
    if (next < 0) break;
    warn(`Line ${rows[start].line} of ${name} is taken for a title, since names follow it`);
    [start, seen, i] = [next, 0, next - 1];
  }

  // pandas names its columns 0, 1, 2 and leaves the corner above its index empty.
  const { cells } = rows[start];
  const isCounting = cells.every((cell, column) => cell === (column ? `${column - 1}` : ''));
  if (isCounting && columns[0] === 0 && start + 1 < rows.length) return start + 1;

  // Rows that begin like a number, such as `(0.5)`, are no titles: they are frames, and faulty.
  const leading = model.kinds.findIndex((kind) => kind === 'number' || kind === 'timestamp');
  const isFaulty = (row: Row | undefined) =>
    hasNumbers(row) && /^\P{L}{0,3}\p{Nd}/u.test(row.cells[leading] ?? '');
  while (start > firstWithoutKey && isFaulty(rows[start - 1])) start--;

  // One that begins with a word, but has numbers and stands under names, may be a frame too.
  const [names, before] = [rows[start - 2], rows[start - 1]];
  const isUnderNames = names && columns.every((column) => isText(names, column));
  if (hasNumbers(before) && isUnderNames && !keysAreSettings) {
    warn(`Line ${before.line} of ${name} is taken for a title, since it begins with text`);
  }
  return start;
}

function countOf({ kinds }: Row, kind: CellKind): number {
  return kinds.reduce((count, each) => count + Number(each === kind), 0);
}
