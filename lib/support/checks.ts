// Argument checks. Each returns the value that it was given, narrowed, or throws.
import { invalidType, outOfRange } from './errors.js';

export function checkInteger(
  name: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) {
    return value;
  }
  const fault = typeof value === 'number' ? outOfRange : invalidType;
  throw fault(name, `an integer${describeRange(min, max)}`, value);
}

/** Refuses NaN always, and an infinity unless a bound is that infinity. */
export function checkNumber(
  name: string,
  value: unknown,
  min = -Number.MAX_VALUE,
  max = Number.MAX_VALUE,
): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  const fault = typeof value === 'number' ? outOfRange : invalidType;
  throw fault(name, `a number${describeRange(min, max)}`, value);
}

function describeRange(min: number, max: number): string {
  if (max < Number.MAX_SAFE_INTEGER) return ` from ${min} to ${max}`;
  if (min === Number.MIN_VALUE) return ' above 0';
  return min > Number.MIN_SAFE_INTEGER ? ` of at least ${min}` : '';
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw invalidType(name, 'true or false', value);
  return value;
}

export function checkString(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalidType(name, 'a string', value);
  return value;
}

export function checkChoice<const T extends string>(
  name: string,
  value: unknown,
  choices: readonly T[],
): T {
  if (choices.includes(value as T)) return value as T;
  const fault = typeof value === 'string' ? outOfRange : invalidType;
  throw fault(name, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value);
}

export function checkObject<T extends object>(name: string, value: T): T {
  if (typeof value !== 'object' || value === null) throw invalidType(name, 'an object', value);
  return value;
}
