// A time is a bigint of nanoseconds since 1970, which 64 bits hold from 1678 to 2262.
import { types } from 'node:util';
import { invalidType, outOfRange } from './errors.js';

const LIMIT = 2n ** 63n;
const NS_PER_MS = 1_000_000n;

/** The longest delay of a Node.js timer. One that is set for longer fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

export function isTime(value: unknown): value is Date | bigint {
  return typeof value === 'bigint' || types.isDate(value);
}

export function checkTime(name: string, value: unknown): bigint {
  if (!isTime(value))
    throw invalidType(name, 'a Date, or a bigint of nanoseconds since 1970', value);
  const time = typeof value === 'bigint' ? value : fromMilliseconds(value.getTime());
  if (time === undefined || !fits(time)) throw outOfRange(name, 'in the years 1678 to 2262', value);
  return time;
}

export function now(): bigint {
  return BigInt(Date.now()) * NS_PER_MS;
}

/** Takes ISO 8601 with a zone and up to nine decimals, such as `2026-12-20T09:30:00.25Z`. */
export function parseTime(text: string): bigint | undefined {
  const [, whole, decimals = '', zone] =
    /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/.exec(text) ?? [];
  const start = fromMilliseconds(Date.parse(`${whole}${zone}`));
  if (start === undefined) return undefined;
  // Date.parse takes a day that the month does not have for one of the next month.
  const date = whole.slice(0, 10);
  if (!new Date(date).toISOString().startsWith(date)) return undefined;
  const time = start + BigInt(decimals.padEnd(9, '0'));
  return fits(time) ? time : undefined;
}

/** ISO 8601 in UTC, with as many groups of three decimals as it needs. */
export function formatTime(time: bigint): string {
  const date = toDate(time);
  const nanoseconds = String(time - BigInt(date.getTime()) * NS_PER_MS).padStart(6, '0');
  return `${date.toISOString().slice(0, -1)}${nanoseconds.replace(/^0{6}$|0{3}$/, '')}Z`;
}

/** Cut to the millisecond. */
export function toDate(time: bigint): Date {
  const belowZero = time % NS_PER_MS < 0n ? 1n : 0n;
  return new Date(Number(time / NS_PER_MS - belowZero));
}

export function toSeconds(time: bigint): number {
  return Number(time / 1_000_000_000n) + Number(time % 1_000_000_000n) / 1e9;
}

const fits = (time: bigint) => time > -LIMIT && time < LIMIT;

function fromMilliseconds(ms: number): bigint | undefined {
  return Number.isNaN(ms) ? undefined : BigInt(ms) * NS_PER_MS;
}
