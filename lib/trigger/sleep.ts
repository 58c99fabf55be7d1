import { checkNumber, checkObject } from '../support/checks.js';
import { invalidType } from '../support/errors.js';
import { Trigger } from './trigger.js';
import type { WaitOptions } from './wait.js';

/**
 * Sleeps for `ms` milliseconds, or until the trigger is set.
 * @returns true if the whole time passed, false if woken.
 */
export async function sleep(
  ms: number,
  trigger?: Trigger,
  options: Pick<WaitOptions, 'signal'> = {},
): Promise<boolean> {
  const { signal } = checkObject('options', options);
  const end = performance.now() + checkArguments(ms, trigger);
  const alarm = trigger ?? new Trigger();
  try {
    // A wait also gives false, and early, when an opened trigger is closed under it.
    return !(await alarm.wait({ timeout: ms, signal })) && performance.now() >= end;
  } finally {
    if (!trigger) alarm.close();
  }
}

/** As {@link sleep}, but blocks this thread. */
export function sleepSync(ms: number, trigger?: Trigger): boolean {
  checkArguments(ms, trigger);
  const alarm = trigger ?? new Trigger();
  try {
    return !alarm.waitSync({ timeout: ms });
  } finally {
    if (!trigger) alarm.close();
  }
}

function checkArguments(ms: number, trigger: Trigger | undefined): number {
  if (trigger !== undefined && !(trigger instanceof Trigger)) {
    throw invalidType('trigger', 'a Trigger', trigger);
  }
  return checkNumber('ms', ms, Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY);
}
