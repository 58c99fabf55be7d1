// Checks of what scripts pass, worded for Lua.

import type { LuaArgument } from '../../lua/values.js';
import { checkNumber } from '../../support/checks.js';
import { invalidType, show } from '../../support/errors.js';

export type Fields<Name extends string> = Partial<Record<Name, LuaArgument>>;

/** A table of options. A misspelt name is an error, where it would else be a wrong measurement. */
export function checkFields<const Name extends string>(
  call: string,
  value: LuaArgument,
  names: readonly Name[],
): Fields<Name> {
  if (value === undefined || (Array.isArray(value) && value.length === 0)) return {};
  if (typeof value !== 'object' || Object.getPrototypeOf(value) !== Object.prototype) {
    const expected = `a table, as in ${call}{ ${names[0]} = ... }`;
    throw invalidType(`the argument of ${call}`, expected, value);
  }
  for (const name of Object.keys(value)) {
    if (names.includes(name as Name)) continue;
    throw new TypeError(`${call} has no option ${show(name)}; it has ${names.join(', ')}`);
  }
  return value as Fields<Name>;
}

/** Milliseconds, from seconds or nil. */
export function timeoutOf(seconds: LuaArgument = Number.POSITIVE_INFINITY): number {
  return 1000 * checkNumber('timeout', seconds, 0, Number.POSITIVE_INFINITY);
}
