// Checks of what scripts pass, worded for Lua.

import type { LuaArgument } from '../lua/values.js';
import { checkNumber } from '../support/checks.js';
import { invalidType, show } from '../support/errors.js';

export type Fields<Name extends string> = Partial<Record<Name, LuaArgument>>;

/** Whether it is a table with named fields, and no list, array or host object. */
export function isFields(value: LuaArgument): value is { [key: string]: LuaArgument } {
  return typeof value === 'object' && Object.getPrototypeOf(value) === Object.prototype;
}

/** A table of options. A misspelt name is an error, since ignoring it could spoil a measurement. */
export function checkFields<const Name extends string>(
  call: string,
  value: LuaArgument,
  names: readonly Name[],
): Fields<Name> {
  if (value === undefined || (Array.isArray(value) && value.length === 0)) return {};
  if (!isFields(value)) {
    const expected = `a table, as in ${call}{ ${names[0]} = ... }`;
    throw invalidType(`the argument of ${call}`, expected, value);
  }
  for (const name of Object.keys(value)) {
    if (names.includes(name as Name)) continue;
    throw new TypeError(`${call} has no option ${show(name)}; it has ${names.join(', ')}`);
  }
  return value as Fields<Name>;
}

/** A call's last argument: seconds, `{ timeout = seconds }`, or nil. In ms, or undefined for nil. */
export function timeoutArgument(call: string, value: LuaArgument): number | undefined {
  const seconds = typeof value === 'object' ? checkFields(call, value, ['timeout']).timeout : value;
  return seconds === undefined ? undefined : timeoutOf(seconds);
}

/** Milliseconds, from seconds or nil. */
export function timeoutOf(seconds: LuaArgument = Number.POSITIVE_INFINITY): number {
  return 1000 * checkNumber('timeout', seconds, 0, Number.POSITIVE_INFINITY);
}
