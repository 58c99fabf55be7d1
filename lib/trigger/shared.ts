import { checkInteger } from '../support/checks.js';
import { invalidType } from '../support/errors.js';

/**
 * Objects that others may open at any moment, because they have a name or their handle was read.
 * The garbage collector cannot know that, so they stay here until they are closed.
 */
export const shared = new Set<object>();

export function checkHandleOrName(value: unknown): number | string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return checkInteger('handle', value, 0);
  throw invalidType('the argument of open()', 'a handle or a name', value);
}
