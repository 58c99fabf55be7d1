// The column that says when each row was sampled, and the rate that follows from it.
import { show } from '../../support/errors.js';
import { TIME_UNIT_SECONDS, timeUnitIn } from './column-names.js';
import { epochUnitOf, type NumberColumn, type Roles } from './columns.js';
import { parseNumber } from './numbers.js';
import { type Spacing, spacingOf } from './spacing.js';
import type { Table, TextSource } from './table.js';
import { DAY_SECONDS, findDateOrder, midnightOf, parseTimestamp, parseZone } from './timestamps.js';

/**
 * Times without a unit need no warning if their step is at most this. Instruments that fast write
 * seconds, and a count of milliseconds has larger steps.
 */
const SURELY_SECONDS_STEP = 0.0101;
/** Uneven times give only a rough rate, so the tolerance for a stated one is so many times as wide. */
const UNEVEN_TOLERANCE = 25;
const RATE_DIGITS = 10;
/** A spreadsheet holds a date as the days since 30 December 1899. These are the years 2000 to 2060. */
const SPREADSHEET_DAYS = [36_526, 58_441];
const SPREADSHEET_ORIGIN = BigInt(Date.UTC(1899, 11, 30)) * 1_000_000n;

export interface Axis extends Spacing {
  column: number;
  /** A row's value: NaN if it is missing, and undefined if the cell holds something else. */
  read(cells: string[]): number | undefined;
  /** Whether the value is just the number in `column`. */
  isNumber: boolean;
  /** The seconds in a unit of the value. Undefined for an index. */
  unit: number | undefined;
  /** After how much a time of day starts again. */
  period: number;
  /** The time at the value 0, where the table has dates. */
  origin?: bigint | undefined;
  /** What had to be assumed of it, as a warning. */
  doubt?: string | undefined;
}

export interface TimeBase {
  axis?: Axis | undefined;
  rate?: number | undefined;
  /** Completes "The rate is from ...". */
  rateFrom?: string | undefined;
}

export function findTimeBase(source: TextSource, table: Table, roles: Roles): TimeBase {
  const axis = chooseAxis(source, table, roles);
  const { statedRate: stated } = table;
  const asStated = { axis, rate: rounded(stated?.rate), rateFrom: stated && `line ${stated.line}` };
  if (axis?.unit === undefined) return asStated;

  const { name, warn } = source;
  const { step, even, unit, doubt, column } = axis;
  if (doubt) warn(doubt);
  if (step === undefined) {
    if (table.data.length > 1) {
      warn(`The times in ${name} do not rise from row to row, so they give no rate`);
    }
    return asStated;
  }
  if (step < 0) warn(`The times in ${name} fall from row to row. The frames keep the rows' order`);
  const measured = 1 / Math.abs(step * unit);
  const tolerance = (stated?.tolerance ?? 0) * (even ? 1 : UNEVEN_TOLERANCE);
  const agrees = stated !== undefined && Math.abs(stated.rate / measured - 1) < tolerance;
  if (!even) {
    const rate = agrees ? 'the one that it states' : 'an average';
    warn(`The times in ${name} are not evenly spaced; its rate is ${rate}`);
  }
  if (agrees) return asStated;
  const overruled = stated
    ? `, although line ${stated.line} states ${rounded(stated.rate)} Hz`
    : '';
  const assumed = axis.isNumber ? `, in ${describeUnit(unit)}` : '';
  const rateFrom = `the times in ${describeColumn(table, column)}${assumed}${overruled}`;
  return { axis, rate: rounded(measured, axis.error), rateFrom };
}

/** Of several columns of times, the one that tells the most. */
function chooseAxis(source: TextSource, table: Table, roles: Roles): Axis | undefined {
  const stamped = timestampAxis(source, table, roles.milliseconds);
  const numbers = roles.times.map((times) => numberAxis(source, table, times));
  const worth = ({ step, even, origin, doubt, isNumber }: Axis) =>
    step === undefined
      ? 0
      : 1 + 4 * Number(!isNumber || !doubt) + 2 * Number(even) + Number(origin !== undefined);
  const all = stamped ? [stamped, ...numbers] : numbers;
  const [best] = all.toSorted((a, b) => worth(b) - worth(a));
  if (!best) return roles.indices[0] && { ...axisOf(table, roles.indices[0]), unit: undefined };
  if (best.origin !== undefined || best.doubt) return best;

  // A finer clock beside the dates counts from the first of them.
  const { cells } = table.data[0];
  const dated = all.find(({ origin }) => origin !== undefined);
  const start = dated ? timeOf(dated, dated.read(cells) ?? Number.NaN) : table.start;
  return { ...best, origin: originFor(best, best.read(cells), start), doubt: dated?.doubt };
}

function axisOf(table: Table, { values: _, ...column }: NumberColumn) {
  const read = (cells: string[]) => parseNumber(cells[column.column] ?? '', table.mark);
  return { ...column, read, isNumber: true, period: Infinity };
}

function numberAxis({ name, options }: TextSource, table: Table, times: NumberColumn): Axis {
  const { column, values, step = 0 } = times;
  const heading = table.headings?.[column];
  const epochUnit = epochUnitOf(values[0]);
  const mayBeDays = values[0] >= SPREADSHEET_DAYS[0] && values[0] < SPREADSHEET_DAYS[1];
  const known =
    (options.timeUnit && TIME_UNIT_SECONDS[options.timeUnit]) ??
    timeUnitIn(`${heading?.name ?? ''} ${heading?.unit ?? ''}`) ??
    table.statedTimeUnit ??
    epochUnit ??
    (mayBeDays && /date|datum/i.test(heading?.name ?? '') ? DAY_SECONDS : undefined) ??
    unitThatGives(table.statedRate?.rate, step);
  // If the column has no name, `roleOfFirst` has warned already.
  const isDoubtful =
    known === undefined && (Math.abs(step) > SURELY_SECONDS_STEP || mayBeDays) && heading?.name;
  const doubt =
    `The times in ${describeColumn(table, column)} of ${name} have no unit, and are read as ` +
    `seconds. The option timeUnit settles this${mayBeDays ? ": d is for a spreadsheet's dates" : ''}`;
  const originInDays = mayBeDays && known === DAY_SECONDS ? SPREADSHEET_ORIGIN : undefined;
  return {
    ...axisOf(table, times),
    unit: known ?? 1,
    origin: known !== undefined && known === epochUnit ? 0n : originInDays,
    doubt: isDoubtful ? doubt : undefined,
  };
}

/** Small steps are seconds whatever is stated, since a scope may export every thousandth sample. */
function unitThatGives(rate: number | undefined, step: number): number | undefined {
  if (rate === undefined || step <= SURELY_SECONDS_STEP) return undefined;
  // Whole ticks may be of any power of ten.
  const powers = step < 1 ? [0, 3, 6, 9] : [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
  const units = powers.map((power) => Number(`1e-${power}`));
  return units.find((unit) => Math.abs(step * unit * rate - 1) < 0.25);
}

/** A date, a time of day, AM or PM and milliseconds may each have a column of their own. */
function timestampAxis(source: TextSource, table: Table, milliseconds?: number): Axis | undefined {
  const columns = timestampColumns(table);
  if (columns.length === 0) return undefined;
  const [column] = columns;
  const textOf = (cells: string[]) => columns.map((at) => cells[at]?.trim() ?? '').join(' ');
  const stamps = table.data.flatMap(({ cells }) => parseTimestamp(textOf(cells)) ?? []);
  const found = findDateOrder(stamps);
  const order = source.options.dateOrder ?? found.order;
  const usualZone = parseZone(
    /(?:GMT|UTC)[+-][\d:]{1,5}/.exec(table.headings?.[column].name ?? '')?.[0] ?? '',
  );
  const firstDate = stamps.find(({ date }) => date)?.date;
  // Counting from the first row keeps the fractions exact.
  const firstClock = stamps[0]?.clock ?? 0;
  const firstDay = firstDate ? midnightOf(firstDate, order) : Number.NaN;
  const isDated = Number.isFinite(firstDay);

  const read = (cells: string[]) => {
    const text = textOf(cells);
    const stamp = parseTimestamp(text);
    if (!stamp) return text.trim() === '' ? Number.NaN : undefined;
    const { date, clock = 0, fraction = 0, zone = usualZone ?? 0 } = stamp;
    const day = !isDated ? 0 : date ? midnightOf(date, order) - firstDay : Number.NaN;
    const extra = milliseconds === undefined ? 0 : Number(cells[milliseconds]) / 1000;
    return day + clock - firstClock - zone + fraction + extra;
  };
  const period = isDated ? Infinity : DAY_SECONDS;
  const values = table.data.map(({ cells }) => read(cells) ?? Number.NaN).filter(Number.isFinite);
  const doubt =
    `Dates such as ${show(table.data[0].cells[column]?.trim())} in ${source.name} are read with ` +
    `the ${order === 'mdy' ? 'month' : 'day'} first. The option dateOrder settles this`;
  return {
    ...spacingOf(values, period),
    column,
    read,
    isNumber: false,
    unit: 1,
    period,
    origin: isDated ? BigInt(firstDay + firstClock) * 1_000_000_000n : undefined,
    doubt: found.sure || source.options.dateOrder ? undefined : doubt,
  };
}

/** In the order in which they make up one timestamp. */
export function timestampColumns({ timestamps, data }: Table): number[] {
  const typical = data.findLast(({ kinds }) => kinds[timestamps[0]] === 'timestamp')?.cells ?? [];
  const stampAt = (column: number) => parseTimestamp(typical[column] ?? '');
  const clock = timestamps.find((column) => stampAt(column)?.clock !== undefined);
  if (clock === undefined) return timestamps.slice(0, 1);
  const date = timestamps.find((column) => stampAt(column)?.clock === undefined);
  return [
    ...(date === undefined || stampAt(clock)?.date ? [] : [date]),
    clock,
    ...(/^[ap]m$/i.test(typical[clock + 1]?.trim() ?? '') ? [clock + 1] : []),
  ];
}

/** The time at a value of an axis, if it has dates and the time is one that a stream can have. */
export function timeOf(
  { origin, unit = 1 }: Pick<Axis, 'origin' | 'unit'>,
  value: number,
): bigint | undefined {
  const seconds = value * unit;
  if (origin === undefined || !(Math.abs(seconds) < 1e11)) return undefined;
  // Far from the origin, a double does not hold nanoseconds.
  const digits = Math.abs(seconds) < 1e6 ? 1e9 : 1e6;
  const perSecond = 1 / unit;
  const whole = Math.floor(seconds);
  const fraction = unit < 1 ? (value - whole * Math.round(perSecond)) * unit : seconds - whole;
  const time =
    origin +
    BigInt(whole) * 1_000_000_000n +
    BigInt(Math.round(fraction * digits) * (1e9 / digits));
  return BigInt.asIntN(64, time) === time ? time : undefined;
}

/** The origin with which `value` is at `time`. */
export function originFor(
  { unit }: Pick<Axis, 'unit'>,
  value: number | undefined,
  time: bigint | undefined,
) {
  const elapsed = timeOf({ origin: 0n, unit }, value ?? Number.NaN);
  return time === undefined || elapsed === undefined ? undefined : time - elapsed;
}

/** `column 2 ('Time')` */
export function describeColumn({ headings }: Table, column: number): string {
  const name = headings?.[column]?.name;
  return `column ${column + 1}${name ? ` (${show(name)})` : ''}`;
}

function describeUnit(seconds: number): string {
  const known = Object.entries(TIME_UNIT_SECONDS).find(([, each]) => each === seconds);
  return known?.[0] ?? `units of ${seconds} s`;
}

/**
 * The simplest rate, or that of the simplest period, within a share of this one. That takes out
 * the noise of binary fractions: 1 / 2e-9 is 499999999.99999994.
 */
function rounded(rate: number | undefined, error = 0): number | undefined {
  if (!rate || !Number.isFinite(rate)) return undefined;
  for (let digits = 1; digits < RATE_DIGITS; digits++) {
    const simple = [Number(rate.toPrecision(digits)), 1 / Number((1 / rate).toPrecision(digits))];
    const near = simple.find((each) => Math.abs(each / rate - 1) < error + 10 ** -RATE_DIGITS);
    if (near) return near;
  }
  return Number(rate.toPrecision(RATE_DIGITS));
}
