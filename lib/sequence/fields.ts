// The rules for the fields of steps and sequences. Each check returns the value as it is kept.
import { checkNumber, checkString } from '../support/checks.js';
import { invalidType, outOfRange } from '../support/errors.js';

const MAX_LABEL_BYTES = 128;
const LATEST_TIME = 8.64e15;

// Only ASCII counts as white space, so that text from a Taskolib store is kept as it is.
const isSpace = (code: number) => code === 32 || (code >= 9 && code <= 13);

export function trimEnd(text: string): string {
  let end = text.length;
  while (isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(0, end);
}

export function trim(text: string): string {
  let start = 0;
  while (isSpace(text.charCodeAt(start))) start++;
  return trimEnd(text.slice(start));
}

/** Text that UTF-8 can hold. */
export function checkText(name: string, value: unknown): string {
  const text = checkString(name, value);
  if (/\p{Surrogate}/u.test(text)) throw outOfRange(name, 'text without lone surrogates', text);
  return text;
}

export function checkLine(name: string, value: unknown): string {
  const text = trim(checkText(name, value));
  if (/[^ -~\x80-\uffff]/.test(text)) {
    throw outOfRange(name, 'one line without control characters', text);
  }
  return text;
}

export function checkSequenceLabel(value: unknown): string {
  const label = checkLine('label', value);
  if (Buffer.byteLength(label) > MAX_LABEL_BYTES) {
    throw outOfRange('label', `at most ${MAX_LABEL_BYTES} bytes of UTF-8`, label);
  }
  return label;
}

function checkPattern(name: string, value: unknown, pattern: RegExp, expected: string): string {
  const text = checkString(name, value);
  if (!pattern.test(text)) throw outOfRange(name, expected, text);
  return text;
}

export function checkSequenceName(value: unknown): string {
  const expected = "at most 64 letters, digits, '-', '_' or '.', and not begin with '.'";
  return checkPattern('name', value, /^(?!\.)[\w.-]{0,64}$/, expected);
}

export function checkId(value: unknown): string {
  return checkPattern('id', value, /^[\da-f]{16}$/i, '16 hexadecimal digits').toLowerCase();
}

export function randomId(): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(8))).toString('hex');
}

export function checkVariableName(value: unknown): string {
  const expected = "a letter followed by at most 63 letters, digits or '_'";
  return checkPattern("A variable's name", value, /^[A-Za-z]\w{0,63}$/, expected);
}

export function checkTag(value: unknown): string {
  const expected = "1 to 32 letters, digits or '-'";
  return checkPattern('A tag', value, /^[A-Za-z\d-]{1,32}$/, expected).toLowerCase();
}

export function checkList<T>(name: string, value: Iterable<T>): Iterable<T> {
  if (typeof value !== 'object' || value === null || !(Symbol.iterator in value)) {
    throw invalidType(name, 'an array', value);
  }
  return value;
}

/** Sorted, without duplicates, and frozen. */
export function checkNames(
  name: string,
  value: Iterable<string>,
  check: (item: unknown) => string,
): readonly string[] {
  return Object.freeze([...new Set(Array.from(checkList(name, value), check))].sort());
}

/** Whole milliseconds, as they are stored. */
export function checkTimeout(value: unknown): number {
  const timeout = Math.ceil(checkNumber('timeout', value, 0, Infinity));
  return timeout > Number.MAX_SAFE_INTEGER ? Infinity : Math.abs(timeout);
}

export function checkTime(name: string, value: unknown): number {
  return checkNumber(name, value, -LATEST_TIME, LATEST_TIME);
}
