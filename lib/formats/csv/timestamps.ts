// Dates and times of day, as loggers and spreadsheets of any country write them.
import type { DateOrder } from '../content.js';

interface WrittenDate {
  /** Its three numbers, as they stand. */
  numbers: number[];
  /** Set if its form allows only one order. */
  order: DateOrder | undefined;
}

export interface Timestamp {
  date?: WrittenDate | undefined;
  /** Whole seconds since midnight. */
  clock?: number;
  fraction?: number;
  /** Seconds ahead of UTC. */
  zone?: number | undefined;
  hasAmPm?: boolean;
}

export const DAY_SECONDS = 86_400;

const MAX_LENGTH = 80;
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const NUMBERED_DATE = /^(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)$/;
const DAY_FIRST = /^(?:[a-z]{3},? )?(\d\d?)[-/ ]([a-z]{3})[a-z]*[-/ ](\d{4}|\d\d)$/i;
const MONTH_FIRST = /^(?:[a-z]{3},? )?([a-z]{3})[a-z]*[-/ ]+(\d\d?),?[-/ ](\d{4})$/i;
const CLOCK =
  /(?:^|T|_|,? {1,2})(\d{1,3}):(\d\d?)(?::(\d\d?)(?:[.,:](\d+))?|\.(\d+))? ?(?:([ap])\.?m\.?)?(.*)$/i;
const ZONE = /^ ?(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?$/;
const TIME_PREFIX =
  /^\s?(?:\[([^\]]{5,40})\]|(\d[\d:.,/T -]{4,40}?) ?->|(\d[^,;|\t]{4,40})[,;|\t])/;

/** Takes a date, a time of day such as `1:30:05.25 PM`, or both. */
export function parseTimestamp(cell: string): Timestamp | undefined {
  // A leading apostrophe keeps a spreadsheet from converting the cell.
  const text = cell.trim().replace(/^'\[?|\]?'$/g, '');
  if (text.length > MAX_LENGTH) return undefined;
  const match = CLOCK.exec(text);
  if (!match) {
    const date = parseDate(text);
    return date && { date };
  }

  const [, first, second, third, decimals, decimalsOfTwo, half, rest] = match;
  const before = text.slice(0, match.index);
  const date = parseDate(before);
  const zone = parseZone(rest);
  // An unknown form of date does no harm, but a sentence that ends in a time is no timestamp.
  if ((!date && /[\s,;|]/.test(before)) || (rest !== '' && zone === undefined)) return undefined;
  // `13:05.5` is minutes and seconds.
  const [hours, minutes, seconds] = (
    decimalsOfTwo ? [0, first, second] : [first, second, third ?? 0]
  ).map(Number);
  const hour = half ? (hours % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hours;
  return {
    date,
    clock: hour * 3600 + minutes * 60 + seconds,
    fraction: Number(`0.${decimals ?? decimalsOfTwo ?? 0}`),
    zone,
    hasAmPm: half !== undefined,
  };
}

/** The seconds ahead of UTC in `Z`, `+01:00` or `GMT-7`. */
export function parseZone(text: string): number | undefined {
  const match = text === '' ? null : ZONE.exec(text);
  if (!match) return undefined;
  const [, sign, hours = 0, minutes = 0] = match;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60);
}

function parseDate(text: string): WrittenDate | undefined {
  const [, first, separator, second, third] = NUMBERED_DATE.exec(text) ?? [];
  if (first !== undefined) {
    const numbers = [first, second, third].map(Number);
    if (first.length === 4) return { numbers, order: 'ymd' };
    return third.length < 2 ? undefined : { numbers, order: separator === '.' ? 'dmy' : undefined };
  }
  const [, day, name, year] = DAY_FIRST.exec(text) ?? swapped(MONTH_FIRST.exec(text));
  const month = MONTHS.indexOf(name?.toLowerCase()) + 1;
  return month ? { numbers: [Number(day), month, Number(year)], order: 'dmy' } : undefined;
}

function swapped(match: string[] | null): string[] {
  return match ? [match[0], match[2], match[1], match[3]] : [];
}

/** The seconds from 1970 to the start of a date, or NaN if there is no such day in that order. */
export function midnightOf({ numbers, order: own }: WrittenDate, order: DateOrder): number {
  const part = (letter: string) => numbers[(own ?? order).indexOf(letter)];
  const [year, month, day] = [part('y'), part('m'), part('d')];
  const century = year >= 100 ? 0 : year < 70 ? 2000 : 1900;
  const date = new Date(Date.UTC(century + year, month - 1, day));
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? date.getTime() / 1000 : Number.NaN;
}

/** `sure` is false if the dates would read as well in another order. */
export function findDateOrder(stamps: Timestamp[]): { order: DateOrder; sure: boolean } {
  const open = stamps.flatMap(({ date }) => (date && !date.order ? [date] : []));
  const usual: DateOrder[] = stamps.some(({ hasAmPm }) => hasAmPm)
    ? ['mdy', 'dmy']
    : ['dmy', 'mdy'];
  // From row to row it is the day that changes most often, so the right order spans the least time.
  const readings = [...usual, 'ymd' as const]
    .map((order) => {
      const days = open.map((date) => midnightOf(date, order));
      return { order, first: days[0], span: Math.max(...days) - Math.min(...days) };
    })
    .filter(({ span }) => span >= 0)
    .sort((a, b) => a.span - b.span);
  const [best, rival] = readings;
  if (!best) return { order: usual[0], sure: true };
  // A year of two digits rarely leads, so that reading raises no doubt.
  const isTie = rival?.order !== 'ymd' && rival?.span === best.span && rival.first !== best.first;
  return { order: best.order, sure: !isTie };
}

/**
 * Splits off the timestamp that a line starts with. Terminal programs write it as `[10:13:00] ` or
 * `10:13:00.123 -> `, which is called `added` here. Otherwise it is the line's first cell.
 */
export function splitTimePrefix(line: string) {
  const [prefix = '', bracketed, arrowed, plain] = TIME_PREFIX.exec(line) ?? [];
  const time = bracketed ?? arrowed ?? plain;
  if (time === undefined || parseTimestamp(time)?.clock === undefined) return undefined;
  return { time, rest: line.slice(prefix.length), added: plain === undefined };
}
