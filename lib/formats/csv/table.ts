// What the first lines of a text say of its layout. Three kinds of text are described like this:
// delimited cells, labelled values and LabVIEW's files.
import {
  brokenFile,
  MAX_CHANNELS,
  type ReadOptions,
  unsupportedFile,
  type Warn,
} from '../content.js';
import type { Timing } from '../pieces.js';
import { type CellKind, type Delimiter, kindOf } from './cells.js';
import { type DecimalMark, markOf } from './numbers.js';

/** The text that is being read. */
export interface TextSource {
  /** For messages. */
  name: string;
  timing: Timing;
  options: ReadOptions;
  warn: Warn;
}

export interface Row {
  /** Counts from 1. */
  line: number;
  text: string;
  cells: string[];
  kinds: CellKind[];
  comment: boolean;
}

/** What stands above a column. Either may be ''. */
export interface Heading {
  name: string;
  /** As written in a row of its own. */
  unit: string;
}

export interface StatedRate {
  rate: number;
  line: number;
  /** By what share the rate of the times may differ from it, and still be this one. */
  tolerance: number;
}

/** Sees each line of the data first, for texts in which a row is not simply a line. */
export interface LineFilter {
  /** The row that this line completes, if any. */
  pass(text: string, line: number): string | undefined;
  /** Whether it would pass on a plain row of numbers as it is, so that it need not see it. */
  readonly passesRows: boolean;
  /** The next row's time, once, if the lines before it gave one. */
  takeTime?(): bigint | undefined;
}

export interface Table {
  /** For people. */
  kind: string;
  /** Gives nothing for a line that lacks the table's labels. */
  split(text: string): string[] | undefined;
  /** Set if a row is nothing but cells with this between them. */
  delimiter?: Delimiter | undefined;
  /** Set if each value has its label before it. */
  labels?: string[];
  createFilter?: (() => LineFilter) | undefined;
  mark: DecimalMark;
  /** False while no cell has proved the mark, which is then taken to be a point. */
  markKnown: boolean;
  /** The columns that hold numbers. */
  columns: number[];
  /** Those that hold dates or times of day. */
  timestamps: number[];
  /** Those that hold something else. */
  ignored: number[];
  /** By column. Undefined if no row names the columns. */
  headings: Heading[] | undefined;
  statedRate?: StatedRate | undefined;
  /** The seconds in a unit of time, where a setting says it. */
  statedTimeUnit?: number | undefined;
  /** The first row's time, where the header says it. */
  start?: bigint | undefined;
  /** Titles, settings, names and units. */
  above: Row[];
  /** The rows among the first lines. There is at least one. */
  data: Row[];
}

/** As many as a spreadsheet has, and a trailing delimiter. */
const MAX_CELLS = 16_385;

export function toRow(
  name: string,
  line: number,
  text: string,
  cells: string[],
  comment = false,
): Row {
  if (cells.length > MAX_CELLS && !comment) throw tooWide(name);
  return { line, text, cells, kinds: cells.map(kindOf), comment };
}

export function checkWidth(name: string, channels: number): void {
  if (channels > MAX_CHANNELS) throw tooWide(name);
}

export function noRowOfNumbers(name: string, lines: string[]): Error {
  return unsupportedFile(name, `there is no row of numbers in its first ${lines.length} lines`);
}

function tooWide(name: string): Error {
  return unsupportedFile(
    name,
    `it has more columns than the limit of ${MAX_CHANNELS} channels. CSV needs a line per frame`,
  );
}

/** The decimal mark that some rows prove, if any. Throws if their commas can be read both ways. */
export function findMark(
  name: string,
  { delimiter, columns }: Pick<Table, 'delimiter' | 'columns'>,
  rows: Pick<Row, 'line' | 'cells'>[],
): DecimalMark | undefined {
  let doubtful: { line: number; cell: string } | undefined;
  for (const { line, cells } of rows) {
    for (const column of columns) {
      const cell = cells[column];
      if (cell === undefined) break;
      const mark = /[.,]/.test(cell) ? markOf(cell) : undefined;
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

export function indicesOf<T>(list: T[], test: (item: T, index: number) => unknown): number[] {
  return list.flatMap((item, index) => (test(item, index) ? [index] : []));
}
