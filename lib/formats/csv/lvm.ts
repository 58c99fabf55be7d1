// LabVIEW's measurement files: a header, and then segments, each of which may have a header too.
// A header's lines are a key and its values, and a segment's values stand above their columns.
import { show } from '../../support/errors.js';
import { brokenFile, unsupportedFile } from '../content.js';
import { timeOf } from './axis.js';
import type { Delimiter } from './cells.js';
import { examine, type Roles } from './columns.js';
import { type DecimalMark, parseNumber } from './numbers.js';
import {
  findMark,
  indicesOf,
  kindAt,
  type LineFilter,
  noRowOfNumbers,
  type Row,
  type Table,
  type TextSource,
  toRow,
} from './table.js';
import { findDateOrder, midnightOf, parseTimestamp } from './timestamps.js';

const SIGNATURE = 'LabVIEW Measurement';
const END_OF_HEADER = '***End_of_Header***';
const X_COLUMN = 'X_Value';
const SEGMENT_KEYS = /^(Channels|Notes|Test_\w+|UUT_[\w/]+)$/;
/** Delta_X has six decimals, so the times in the rows often give the rate more exactly. */
const DELTA_TOLERANCE = 1e-4;

/** The values of each key, by column. */
type Header = Map<string, { line: number; cells: string[] }>;

export function isLvm(lines: string[]): boolean {
  return lines[0]?.startsWith(SIGNATURE) ?? false;
}

export function findLvmTable(source: TextSource, lines: string[]): { table: Table; roles: Roles } {
  const { name, options, warn } = source;
  const delimiter = (/^[\w ]+([\t,;])/.exec(lines[1] ?? '')?.[1] ?? '\t') as Delimiter;
  const segments = new Segments(delimiter);
  const above: Row[] = [];
  const data: Row[] = [];
  let firstRows = 0;
  for (const [index, line] of lines.entries()) {
    const text = segments.pass(line, index + 1);
    // A later segment's x may start again, so it counts only where the first has a single row.
    if (segments.count === 1) firstRows = data.length;
    else if (segments.count > 1 && firstRows > 1) break;
    if (!line.trim()) continue;
    const row = toRow(name, index + 1, line, line.split(delimiter));
    if (text !== undefined) data.push(row);
    else if (data.length === 0) above.push(row);
  }
  const header = segments.first;
  const names = header.get(X_COLUMN)?.cells.map(unescaped);
  if (data.length === 0) {
    throw noRowOfNumbers(name, lines);
  }

  // Without names, as when a file has no segment headers, the first column is still that of x.
  const titles = names ?? data[0].cells.map((_, column) => (column === 0 ? X_COLUMN : ''));
  const hasNumbers = (column: number) => data.some((row) => kindAt(row, column) === 'number');
  const settingOf = (key: string, column: number) => settingAt(header, titles, key, column);
  const isChannel = (title: string, column: number) =>
    title !== X_COLUMN &&
    !(title === 'Comment' && column === titles.findLastIndex(Boolean)) &&
    (hasNumbers(column) || Number(settingOf('Samples', column)) > 0);
  const measured = indicesOf(titles, isChannel);
  if (measured.length === 0) throw unsupportedFile(name, 'none of its channels has samples');
  const xColumns = indicesOf(titles, (title, column) => title === X_COLUMN && hasNumbers(column));
  const columns = [...xColumns, ...measured].sort((a, b) => a - b);

  const stated = header.get('Decimal_Separator')?.cells[1];
  const mark: DecimalMark =
    options.decimal ??
    (stated === '.' || stated === ','
      ? stated
      : (findMark(name, { delimiter, columns }, data) ?? '.'));
  const deltas = measured.map(
    (column) => parseNumber(settingOf('Delta_X', column), mark) ?? Number.NaN,
  );
  if (new Set(deltas.filter(Number.isFinite)).size > 1) {
    warn(`The channels of ${name} differ in Delta_X. All are read at the times of the first`);
  }
  // A spectrum has its frequencies there.
  const isTime = /^(time|)$/i.test(settingOf('X_Dimension', measured[0]));
  const xIsChannel = options.timeColumn === undefined ? !isTime : !options.timeColumn;

  const table: Table = {
    kind: 'LabVIEW measurement file',
    split: (text) => text.split(delimiter),
    delimiter,
    createFilter: () => new Segments(delimiter, { name, header, timesRows: xColumns.length > 0 }),
    mark,
    markKnown: true,
    columns,
    timestamps: [],
    ignored: indicesOf(titles, (title) => title === 'Comment').filter(
      (column) => !measured.includes(column),
    ),
    headings: titles.map((title, column) => ({
      name: title,
      unit: title === X_COLUMN ? '' : unescaped(settingOf('Y_Unit_Label', column)),
    })),
    statedRate:
      isTime && deltas[0] > 0
        ? {
            rate: 1 / deltas[0],
            line: header.get('Delta_X')?.line ?? 0,
            tolerance: DELTA_TOLERANCE,
          }
        : undefined,
    statedTimeUnit: 1,
    start: isTime ? startOf(header) : undefined,
    above,
    data,
  };
  const times = xIsChannel ? [] : xColumns.map((column) => examine(table, column));
  return { table, roles: { channels: xIsChannel ? columns : measured, times, indices: [] } };
}

/** A channel's setting stands in its own column. Where each has a column of x, some writers pack them. */
function settingAt(header: Header, titles: string[], key: string, column: number): string {
  const cells = header.get(key)?.cells ?? [];
  const isPacked = titles[2] === X_COLUMN && Boolean(cells[2]?.trim());
  return cells[isPacked ? (column + 1) >> 1 : column]?.trim() ?? '';
}

/** The file names no time zone, so its times are read as UTC. */
function startOf(header: Header): bigint | undefined {
  const [date, time] = ['Date', 'Time'].map((key) => header.get(key)?.cells[1] ?? '');
  const stamp = parseTimestamp(`${date} ${time}`);
  if (!stamp?.date || stamp.clock === undefined) return undefined;
  const midnight = midnightOf(stamp.date, findDateOrder([stamp]).order);
  // LabVIEW counts from 1904, and writes that date for a signal without a time.
  if (!(midnight > 0)) return undefined;
  const origin = BigInt(midnight + stamp.clock) * 1_000_000_000n;
  return timeOf({ origin, unit: 1 }, stamp.fraction ?? 0);
}

/** Text has `\2C` for a comma, and so on. */
function unescaped(text: string): string {
  return text
    .trim()
    .replace(/\\([0-7][\dA-F])/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}

/** What later segments must agree with. */
interface FirstSegment {
  name: string;
  header: Header;
  /** Whether the rows have their own times. */
  timesRows: boolean;
}

/** Takes the headers and special blocks out from between the rows. */
class Segments implements LineFilter {
  /** The keys of the file's header and of its first segment's. */
  readonly first: Header = new Map();
  /** How many segment headers have begun. */
  count = 0;
  #header: Header | undefined;
  #isSpecial = false;
  #time: bigint | undefined;

  /** @param expected Given where reading starts at the first row, rather than the first line. */
  constructor(
    private readonly delimiter: Delimiter,
    private readonly expected?: FirstSegment,
  ) {
    if (!expected) this.#header = this.first;
  }

  get passesRows(): boolean {
    return !this.#header && !this.#isSpecial && this.#time === undefined;
  }

  pass(text: string, line: number): string | undefined {
    const cells = text.split(this.delimiter);
    const [key] = cells;
    if (key === '***Start_Special***' || this.#isSpecial) {
      this.#isSpecial = key !== '***End_Special***';
    } else if (key === X_COLUMN) {
      this.#header = undefined;
      this.#checkSame(key, cells, line);
      if (!this.first.has(key)) this.first.set(key, { line, cells });
    } else if (key === END_OF_HEADER) {
      if (this.#header && this.expected) this.#startSegment(this.#header, this.expected);
      this.#header = undefined;
    } else if (this.#header || SEGMENT_KEYS.test(key)) {
      this.#header ??= ++this.count === 1 && !this.expected ? this.first : new Map();
      this.#header.set(key, { line, cells });
    } else if (text.trim() !== '') {
      return text;
    }
    return undefined;
  }

  takeTime(): bigint | undefined {
    const time = this.#time;
    this.#time = undefined;
    return time;
  }

  #startSegment(header: Header, { timesRows, header: first }: FirstSegment): void {
    const delta = header.get('Delta_X');
    if (delta && !timesRows) this.#checkSame('Delta_X', delta.cells, delta.line);
    // Some programs repeat the first segment's time, which says nothing of this one.
    const start = startOf(header);
    if (start !== startOf(first)) this.#time = start;
  }

  #checkSame(key: string, cells: string[], line: number): void {
    const first = this.expected?.header.get(key)?.cells;
    const valuesOf = (all: string[]) =>
      all
        .slice(1)
        .filter((cell) => cell.trim())
        .join(', ');
    if (!this.expected || !first || valuesOf(first) === valuesOf(cells)) return;
    throw brokenFile(
      this.expected.name,
      `the segment in line ${line} has ${key === X_COLUMN ? 'the columns' : key} ` +
        `${show(valuesOf(cells))}, unlike the first. Give it a file of its own`,
    );
  }
}
