// A column that counts time or samples gives the rate, and is no channel.
import type { Warn } from '../content.js';
import { headingsOf, scaleOf, statedRate, TIME } from './headings.js';
import { parseNumber, parseTimestamp } from './numbers.js';
import { kindAt, type Table } from './table.js';

const SECONDS = /^[([]?([pnuµμm]?s|(milli|micro|nano)?[sS]ec(ond)?s?)[)\]]?$/;
const INDEX = /^(index|idx|sequence|seq|sample|frame|point|row|nr|no|n|i|#|unnamed)s?(?![a-z])|^$/i;
/** Fewer rows than this may rise evenly by chance. */
const SURE_ROWS = 8;

export interface Axis {
  column: number;
  /** The value of a cell, in the column's own unit. */
  read(cell: string): number | undefined;
  /** The usual difference between rows, unless they fall somewhere. */
  step?: number;
  /** Whether nearly all rows are a `step` apart. */
  even: boolean;
}

type Column = ReturnType<typeof examine>;

/** `choice` settles whether the first column is an axis. */
export function findAxis(
  name: string,
  table: Table,
  choice: boolean | undefined,
  warn: Warn,
): { channels: number[]; axis?: Axis; rate?: number } {
  const stated = statedRate(table);
  const first = examine(table, table.columns[0]);
  const leads = first.stamped || (choice ?? isAxis(name, table, first, warn));
  // Beside an index, or in place of one, there may be times further right.
  const later =
    choice === undefined && !(leads && !first.counts)
      ? table.columns
          .slice(1)
          .filter((column) => isNamedTime(table, column))
          .map((column) => examine(table, column))
          .find(({ step }) => step !== undefined)
      : undefined;
  const axis = later ?? (leads ? first : undefined);
  const channels = table.columns.slice(leads ? 1 : 0).filter((column) => column !== later?.column);
  if (!axis || channels.length === 0) return { channels: table.columns, rate: rounded(stated) };
  return { channels, axis, rate: rounded(rateOf(name, axis, stated, warn)) };
}

function isNamedTime(table: Table, column: number): boolean {
  return headingsOf(table, column)?.some((text) => TIME.test(text) || SECONDS.test(text)) ?? false;
}

function examine(table: Table, column: number) {
  const { data } = table;
  const stamped = data.some((row) => kindAt(row, column) === 'timestamp');
  const origin = Math.floor(parseTimestamp(data[0].cells[column] ?? '') ?? 0);
  const read = (cell: string) =>
    stamped ? parseTimestamp(cell, origin) : parseNumber(cell, table.mark);
  const values = data.map((row) => read(row.cells[column] ?? '') ?? Number.NaN);
  const { step, even } = spacing(values.filter(Number.isFinite));
  const isTime = stamped || isNamedTime(table, column);
  const whole = values.every(Number.isInteger);
  const headings = headingsOf(table, column);
  const counts = !isTime && whole && step === 1;
  return { column, read, step, even, stamped, isTime, whole, counts, headings, rows: data.length };
}

function isAxis(name: string, table: Table, first: Column, warn: Warn): boolean {
  const { isTime, counts, even, whole, headings, rows } = first;
  if (table.columns.length === 1) return false;
  if (isTime || (counts && headings?.some((text) => INDEX.test(text)))) return true;
  if (headings) return even && /^x(?![a-z\d])/i.test(headings[0]) && !isVector(table);
  if (!even || rows < SURE_ROWS) return false;
  warn(
    `The first column of ${name} has no name and rises evenly. It is read as ` +
      `${whole ? 'a channel' : 'time in seconds'}; the option timeColumn settles this`,
  );
  return !whole;
}

function rateOf(name: string, axis: Column, stated: number | undefined, warn: Warn) {
  const { step, even, counts, stamped, headings = [], rows } = axis;
  if (step === undefined && rows > 1) {
    warn(`The times in ${name} do not rise from row to row, so they give no rate`);
  }
  if (counts || step === undefined) return stated;
  if (!even) warn(`The times in ${name} are not evenly spaced; its rate is an average`);
  const measured = 1 / (step * (stamped ? 1 : scaleOf(headings.join(' '))));
  // A stated rate has more digits, but may be that of the scope's ADC rather than of the export.
  return stated !== undefined && Math.abs(stated / measured - 1) < 0.01 ? stated : measured;
}

/** `x, y, z` are three channels, whatever x does. */
function isVector(table: Table): boolean {
  return /^z(?![a-z])/i.test(headingsOf(table, table.columns[2])?.[0] ?? '');
}

/** The mean step of values that never fall, leaving out the odd gap. */
function spacing(values: number[]): { step?: number; even: boolean } {
  const steps = values.slice(1).map((value, index) => value - values[index]);
  const mean = (list: number[]) => list.reduce((sum, step) => sum + step, 0) / list.length;
  if (steps.some((step) => step < 0) || !(mean(steps) > 0)) return { even: false };
  const median = steps.toSorted((a, b) => a - b)[(steps.length - 1) >> 1];
  const usual = steps.filter((step) => Math.abs(step - median) < median / 2);
  const even = usual.length >= steps.length - Math.max(1, steps.length / 20) && usual.length > 0;
  return { step: mean(even ? usual : steps), even };
}

/** Without the noise of binary fractions: 1 / 2e-9 is 499999999.99999994. */
function rounded(rate: number | undefined): number | undefined {
  return rate && Number.isFinite(rate) ? Number(rate.toPrecision(10)) : undefined;
}
