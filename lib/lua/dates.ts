// os.date, os.time and os.difftime, as in the C locale. They are the same on both engines, and go
// on working after 2038.
import { badArgument, type LuaArgument } from './values.js';

const DAY = 86_400_000;
/** Formatting takes a hundred times the format's size, and the memory limit does not count that. */
const MAX_FORMAT_LENGTH = 4096;
const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS =
  'January February March April May June July August September October November December'.split(
    ' ',
  );

/** A moment in some time zone. */
interface Moment {
  /** A date whose UTC fields are what the zone's clocks show. */
  clock: Date;
  /** Milliseconds east of UTC. */
  offset: number;
  utc: boolean;
}

/** The table of `os.date('*t')`. */
export type DateFields = ReturnType<typeof fieldsOf>;

export function date(format: LuaArgument = '%c', time?: LuaArgument): DateFields | string | Buffer {
  if (Buffer.isBuffer(format)) {
    return Buffer.from(date(format.toString('latin1'), time) as string, 'latin1');
  }
  if (typeof format !== 'string') throw badArgument(1, 'date', 'a string', format);
  if (format.length > MAX_FORMAT_LENGTH) {
    throw new RangeError(`the format of 'date' is longer than ${MAX_FORMAT_LENGTH} characters`);
  }
  const utc = format.startsWith('!');
  const moment = momentOf(time === undefined ? Date.now() : seconds(2, 'date', time) * 1000, utc);
  const pattern = format.slice(utc ? 1 : 0);
  return pattern === '*t' ? fieldsOf(moment) : strftime(pattern, moment);
}

/** The fields of a date table that `os.time` reads. */
export const TIME_FIELDS = ['year', 'month', 'day', 'hour', 'min', 'sec', 'isdst'] as const;

/** The seconds since 1970 that a date table stands for. Its fields may be out of their ranges. */
export function timeOf(fields: Record<string, LuaArgument>): number {
  const field = (name: string, fallback?: number) => {
    const value = numberOf(fields[name] ?? fallback);
    if (Number.isInteger(value)) return value;
    const fault = fields[name] === undefined ? 'is missing in the date table' : 'is not an integer';
    throw new TypeError(`field '${name}' ${fault}`);
  };
  const clock = new Date(0);
  clock.setUTCFullYear(field('year'), field('month') - 1, field('day'));
  clock.setUTCHours(field('hour', 12), field('min', 0), field('sec', 0));

  const local = new Date(2000, 0, 1, 12);
  local.setFullYear(clock.getUTCFullYear(), clock.getUTCMonth(), clock.getUTCDate());
  local.setHours(clock.getUTCHours(), clock.getUTCMinutes(), clock.getUTCSeconds());
  if (Number.isNaN(local.getTime())) throw new RangeError('the time cannot be represented');
  if (typeof fields.isdst !== 'boolean') return local.getTime() / 1000;
  // The flag settles the hour that occurs twice.
  const [standard, summer] = offsetsIn(clock.getUTCFullYear());
  const moment = momentOf(local.getTime(), false);
  const stated = fields.isdst ? summer : standard;
  return (fields.isdst === isSummer(moment) ? local.getTime() : clock.getTime() - stated) / 1000;
}

export function difftime(later: LuaArgument, earlier: LuaArgument): number {
  return seconds(1, 'difftime', later) - seconds(2, 'difftime', earlier);
}

/** As in Lua, a string that holds a numeral counts as a number. */
function numberOf(value: LuaArgument): number {
  if (typeof value === 'string') return value.trim() === '' ? Number.NaN : Number(value);
  return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : Number.NaN;
}

function seconds(position: number, name: string, value: LuaArgument): number {
  const number = numberOf(value);
  if (!Number.isInteger(number)) throw badArgument(position, name, 'whole seconds', value);
  return number;
}

const localOffset = (time: number | Date) => -new Date(time).getTimezoneOffset() * 60_000 || 0;

function offsetsIn(year: number): [standard: number, summer: number] {
  const offsets = [0, 6].map((month) => localOffset(new Date(year, month)));
  return [Math.min(...offsets), Math.max(...offsets)];
}

function isSummer({ clock, offset, utc }: Moment): boolean {
  return !utc && offset > offsetsIn(clock.getUTCFullYear())[0];
}

function momentOf(time: number, utc: boolean): Moment {
  const offset = utc ? 0 : localOffset(time);
  const clock = new Date(time + offset);
  if (Number.isNaN(clock.getTime())) throw new RangeError('the date cannot be represented');
  return { clock, offset, utc };
}

function daysIntoYear(clock: Date): number {
  return Math.round((clock.getTime() - new Date(clock).setUTCMonth(0, 1)) / DAY);
}

function fieldsOf(moment: Moment) {
  const { clock } = moment;
  return {
    year: clock.getUTCFullYear(),
    month: clock.getUTCMonth() + 1,
    day: clock.getUTCDate(),
    hour: clock.getUTCHours(),
    min: clock.getUTCMinutes(),
    sec: clock.getUTCSeconds(),
    yday: daysIntoYear(clock) + 1,
    wday: clock.getUTCDay() + 1,
    isdst: isSummer(moment),
  };
}

const pad = (value: number, width = 2, filler = '0') =>
  String(Math.floor(value)).padStart(width, filler);
const daysSinceMonday = (clock: Date) => (clock.getUTCDay() + 6) % 7;
/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (clock: Date) => new Date(clock.getTime() + (3 - daysSinceMonday(clock)) * DAY);

/** By the letter after `%`. An entry that is a string is a format to expand in its place. */
const CONVERSIONS: Record<string, string | ((moment: Moment) => string | number)> = {
  a: ({ clock }) => DAYS[clock.getUTCDay()].slice(0, 3),
  A: ({ clock }) => DAYS[clock.getUTCDay()],
  b: ({ clock }) => MONTHS[clock.getUTCMonth()].slice(0, 3),
  B: ({ clock }) => MONTHS[clock.getUTCMonth()],
  c: '%a %b %e %T %Y',
  C: ({ clock }) => pad(clock.getUTCFullYear() / 100),
  d: ({ clock }) => pad(clock.getUTCDate()),
  D: '%m/%d/%y',
  e: ({ clock }) => pad(clock.getUTCDate(), 2, ' '),
  F: '%Y-%m-%d',
  g: ({ clock }) => pad(thursdayOf(clock).getUTCFullYear() % 100),
  G: ({ clock }) => thursdayOf(clock).getUTCFullYear(),
  h: '%b',
  H: ({ clock }) => pad(clock.getUTCHours()),
  I: ({ clock }) => pad(clock.getUTCHours() % 12 || 12),
  j: ({ clock }) => pad(daysIntoYear(clock) + 1, 3),
  m: ({ clock }) => pad(clock.getUTCMonth() + 1),
  M: ({ clock }) => pad(clock.getUTCMinutes()),
  n: '\n',
  p: ({ clock }) => (clock.getUTCHours() < 12 ? 'AM' : 'PM'),
  r: '%I:%M:%S %p',
  R: '%H:%M',
  S: ({ clock }) => pad(clock.getUTCSeconds()),
  t: '\t',
  T: '%H:%M:%S',
  u: ({ clock }) => daysSinceMonday(clock) + 1,
  U: ({ clock }) => pad((daysIntoYear(clock) + 7 - clock.getUTCDay()) / 7),
  V: ({ clock }) => pad(daysIntoYear(thursdayOf(clock)) / 7 + 1),
  w: ({ clock }) => clock.getUTCDay(),
  W: ({ clock }) => pad((daysIntoYear(clock) + 7 - daysSinceMonday(clock)) / 7),
  x: '%D',
  X: '%T',
  y: ({ clock }) => pad(clock.getUTCFullYear() % 100),
  Y: ({ clock }) => clock.getUTCFullYear(),
  z: ({ offset }) => {
    const minutes = Math.abs(offset) / 60_000;
    return `${offset < 0 ? '-' : '+'}${pad(minutes / 60)}${pad(minutes % 60)}`;
  },
  Z: ({ clock, offset, utc }) => {
    if (utc) return 'GMT';
    const format = new Intl.DateTimeFormat('en-GB', { timeZoneName: 'short' });
    return format.formatToParts(clock.getTime() - offset).at(-1)?.value ?? '';
  },
  '%': () => '%',
};

function strftime(format: string, moment: Moment): string {
  // E and O ask for a locale's alternative forms, of which the C locale has none.
  return format.replace(/%[EO]?(.?)/gs, (specifier, letter: string) => {
    const conversion = CONVERSIONS[letter];
    if (conversion === undefined) {
      throw new TypeError(
        `bad argument #1 to 'date' (invalid conversion specifier '${specifier}')`,
      );
    }
    return typeof conversion === 'string' ? strftime(conversion, moment) : `${conversion(moment)}`;
  });
}
