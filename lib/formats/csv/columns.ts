// Sorts a table's columns into channels, times and indices.
import {
  isOnlyTime,
  isTimeUnit,
  mentionsTime,
  namesIndex,
  startsWithTime,
} from './column-names.js';
import { parseNumber } from './numbers.js';
import { counts, type Spacing, spacingOf } from './spacing.js';
import type { Table, TextSource } from './table.js';

/** Fewer rows than this may rise evenly by chance. */
const SURE_ROWS = 8;
/** A column that rises unevenly over so many rows gets a warning, since signals rarely do. */
const SURELY_RISING_ROWS = 50;
/** The years 2000 to 2060, in seconds since 1970. LabVIEW's times, from 1904, lie above that. */
const EPOCH_RANGE = [946_684_800, 2_840_140_800];

/** A column of numbers, as the first rows show it. */
export interface NumberColumn extends Spacing {
  column: number;
  values: number[];
}

export interface Roles {
  channels: number[];
  times: NumberColumn[];
  indices: NumberColumn[];
  /** The milliseconds that some loggers write beside their timestamps. */
  milliseconds?: number | undefined;
}

export function findRoles(source: TextSource, table: Table): Roles {
  const { timeColumn } = source.options;
  const none = { channels: table.columns, times: [], indices: [] };
  if (timeColumn === false || table.columns.length === 1) return none;

  const milliseconds = table.columns.find((column) => holdsMilliseconds(table, column));
  const times: NumberColumn[] = [];
  const indices: NumberColumn[] = [];
  const channels: number[] = [];
  for (const column of table.columns) {
    if (column === milliseconds) continue;
    const leads = column === table.columns[0] && !(table.timestamps[0] < column);
    const role = leads ? roleOfFirst(source, table) : roleOfLater(table, column, times, channels);
    if (role === 'channel') channels.push(column);
    else (role === 'time' ? times : indices).push(examine(table, column));
  }
  return channels.length > 0 ? { channels, times, indices, milliseconds } : none;
}

type Role = 'channel' | 'time' | 'index';

function roleOfFirst({ name, options, warn }: TextSource, table: Table): Role {
  const { values, even, monotonic, step = 0 } = examine(table, table.columns[0]);
  const heading = table.headings?.[table.columns[0]];
  const texts = heading ? [heading.name, heading.unit] : [];
  if (texts.some((text) => startsWithTime(text) || isTimeUnit(text))) return 'time';
  if (heading && mentionsTime(heading.name) && step > 0) return 'time';

  const isIndexName = (text: string, at: number) =>
    (at === 0 || text !== '') && namesIndex(text, true);
  if (texts.some(isIndexName) && counts(values, { mayRepeat: Boolean(heading?.name) }))
    return 'index';
  // A logger may head the numbers of its records with its own name.
  const numbersRecords =
    table.timestamps[0] === table.columns[0] + 1 && counts(values, { mayRepeat: false });
  if (numbersRecords || isSurelyIndex(heading?.name ?? '', values)) return 'index';
  if (options.timeColumn)
    return options.timeUnit || !counts(values, { mayRepeat: false }) ? 'time' : 'index';
  if (heading?.name) {
    const isX = /^x(?![a-z\d])/i.test(heading.name) && even && monotonic && !isVector(table);
    return !isX ? 'channel' : counts(values, { mayRepeat: false }) ? 'index' : 'time';
  }

  if (!monotonic || step <= 0) return 'channel';
  if (options.timeUnit && table.timestamps.length === 0) return 'time';
  const rises = even
    ? values.length >= SURE_ROWS
    : values.length >= SURELY_RISING_ROWS && new Set(values).size === values.length;
  if (!rises) return 'channel';
  const isEpoch = epochUnitOf(values[0]) !== undefined;
  const isTime = isEpoch || (even && !values.every(Number.isInteger));
  const reading = isEpoch ? 'time since 1970' : isTime ? 'time in seconds' : 'a channel';
  warn(
    `The first column of ${name} has no name and rises${even ? ' evenly' : ''}. It is read as ` +
      `${reading}; the options timeColumn and timeUnit settle this`,
  );
  return isTime ? 'time' : 'channel';
}

function roleOfLater(
  table: Table,
  column: number,
  times: NumberColumn[],
  channels: number[],
): Role {
  const { name = '', unit = '' } = table.headings?.[column] ?? {};
  if (namesIndex(name, false)) {
    const { values } = examine(table, column);
    return counts(values, { mayRepeat: true }) || isSurelyIndex(name, values) ? 'index' : 'channel';
  }
  if (mentionsTime(name) && epochUnitOf(examine(table, column).values[0])) return 'time';
  if (isOnlyTime(name)) {
    const { values, step, even } = examine(table, column);
    const standsStill = values.every((value) => value === values[0]);
    return standsStill || (step !== undefined && (step > 0 || even)) ? 'time' : 'channel';
  }
  if (startsWithTime(name) || mentionsTime(name) || isTimeUnit(name) || isTimeUnit(unit)) {
    const { values, step = 0, monotonic, tick } = examine(table, column);
    const isSure = startsWithTime(name) || values.length > 2;
    // A duration that rarely changes is no coarse clock.
    if (step > 0 && monotonic && isSure && tick === 0) return 'time';
  }
  // Some scopes write the times again before each channel.
  const [first] = times;
  const isRepeatable = first && (name === '' || name === table.headings?.[first.column].name);
  const followsChannel = (channels.at(-1) ?? -1) > (times.at(-1)?.column ?? 0);
  const mayRepeat = isRepeatable && followsChannel && column !== table.columns.at(-1);
  return mayRepeat && isSameClock(first, examine(table, column)) ? 'time' : 'channel';
}

/** Under such a name, whole numbers may go up in any steps, if they seldom fall. */
function isSurelyIndex(name: string, values: number[]): boolean {
  if (!/^((sample|packet|record)[ _]?)?(index|idx)$|^record$/i.test(name)) return false;
  const falls = values.filter((value, row) => value < values[row - 1]);
  return values.every(Number.isInteger) && falls.length * 4 < values.length;
}

/** Channels may be skewed against each other, by less than the time that the rows span. */
function isSameClock(a: NumberColumn, b: NumberColumn): boolean {
  if (a.step === undefined || a.values.length !== b.values.length) return false;
  const skew = b.values[0] - a.values[0];
  const error = Math.abs(a.step) / 100;
  const isNear = Math.abs(skew) < Math.abs(a.step) * a.values.length;
  return isNear && a.values.every((value, row) => Math.abs(b.values[row] - value - skew) <= error);
}

function holdsMilliseconds(table: Table, column: number): boolean {
  if (!table.timestamps.includes(column - 1) || table.headings?.[column].name !== 'ms')
    return false;
  const hasFraction = table.data.some(({ cells }) => /:\d\d[.,]\d/.test(cells[column - 1] ?? ''));
  return !hasFraction && examine(table, column).values.every((value) => value >= 0 && value < 1000);
}

/** `x, y, z` are three channels, whatever x does. */
function isVector({ headings, columns }: Table): boolean {
  return /^z(?![a-z])/i.test(headings?.[columns[2]]?.name ?? '');
}

export function examine({ data, mark }: Table, column: number): NumberColumn {
  const values = data
    .map(({ cells }) => parseNumber(cells[column] ?? '', mark) ?? Number.NaN)
    .filter(Number.isFinite);
  return { column, values, ...spacingOf(values) };
}

/** The seconds in the unit that makes a value, counted from 1970, fall in EPOCH_RANGE. */
export function epochUnitOf(value: number): number | undefined {
  const [from, to] = EPOCH_RANGE;
  return [1, 1e-3, 1e-6, 1e-9].find((unit) => value * unit >= from && value * unit < to);
}
