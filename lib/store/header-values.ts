// How the values in header lines are spelt. Each parser throws what is wrong, but not where.

import { checkTimeout } from '../sequence/fields.js';
import { outOfRange } from '../support/errors.js';
import { decodeFragment } from '../support/text.js';

const ESCAPES: Record<string, string> = { '\\': '\\', '"': '"', '\t': 't', '\n': 'n', '\r': 'r' };
const UNESCAPES = Object.fromEntries(Object.entries(ESCAPES).map(([raw, code]) => [code, raw]));

const TIME = /^(-?\d{4,6})-(\d\d?)-(\d\d?)(?:\s+|T)(\d\d?):(\d\d)(?::(\d\d))?$/i;
// "Never" is the epoch in the writer's time zone, which need not be the reader's.
const NEVER_MARGIN_MS = 26 * 3_600_000;

export function parseChoice<T extends string>(key: string, text: string, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === text.trim().toLowerCase());
  if (choice === undefined) throw outOfRange(key, `one of ${choices.join(', ')}`, text);
  return choice;
}

export function parseBoolean(key: string, text: string): boolean {
  return parseChoice(key, text, ['true', 'false']) === 'true';
}

/** The items of `a b`, `a, b` or `[a, b]`. */
export function parseList(text: string): string[] {
  return text
    .trim()
    .replace(/^\[(.*)\]$/s, '$1')
    .split(/[\s,]+/)
    .filter(Boolean);
}

export function formatTimeout(timeout: number): string {
  return timeout === Infinity ? 'infinite' : String(timeout);
}

export function parseTimeout(text: string): number {
  if (text.trim().toLowerCase() === 'infinite') return Infinity;
  if (/^\d+$/.test(text.trim())) return checkTimeout(Number(text));
  throw outOfRange('timeout', "whole milliseconds without a unit, or 'infinite'", text);
}

/** Local time to the second. Null is never. */
export function formatTime(time: number | null): string {
  const date = new Date(time ?? 0);
  const pad = (part: number, width = 2) => String(part).padStart(width, '0');
  const year = (date.getFullYear() < 0 ? '-' : '') + pad(Math.abs(date.getFullYear()), 4);
  const day = [year, pad(date.getMonth() + 1), pad(date.getDate())];
  const clock = [pad(date.getHours()), pad(date.getMinutes()), pad(date.getSeconds())];
  return `${day.join('-')} ${clock.join(':')}`;
}

export function parseTime(text: string): number | null {
  const [, ...parts] = TIME.exec(text.trim()) ?? [];
  const [year, month, day, hours, minutes, seconds] = parts.map((part) => Number(part ?? 0));
  const date = new Date(2000, 0, 1, 12);
  date.setFullYear(year, month - 1, day);
  const exists = date.getMonth() === month - 1 && hours < 24 && minutes < 60 && seconds <= 60;
  const time = date.setHours(hours, minutes, seconds);
  if (!exists || Number.isNaN(time)) throw outOfRange('a time', 'like 2024-12-31 23:59:59', text);
  return Math.abs(time) <= NEVER_MARGIN_MS ? null : time;
}

/** A step's label as one line of ASCII. */
export function escapeLabel(label: string): string {
  return label.replace(/[\\"]|[^ -\x7f]/gu, (character) =>
    character in ESCAPES
      ? `\\${ESCAPES[character]}`
      : Buffer.from(character).toString('hex').replace(/../g, '\\x$&'),
  );
}

/** Any other backslash, as in a Windows path typed by hand, stands for itself. */
export function unescapeLabel(text: string): string {
  return text.replace(/(?:\\x[\da-fA-F]{2})+|\\([\\"tnr])/g, (bytes, code?: string) =>
    code ? UNESCAPES[code] : decodeFragment(Buffer.from(bytes.replaceAll('\\x', ''), 'hex')),
  );
}
