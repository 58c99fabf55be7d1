import { checkInteger, checkNumber } from '../support/checks.js';
import { invalidType } from '../support/errors.js';

/** How many frames a consumer takes at most, by its options `frames` and `duration` (in ms). */
export function frameLimitOf(
  { frames, duration }: { frames?: number | undefined; duration?: number | undefined },
  rate: number | undefined,
): number {
  const limit = frames === undefined ? Number.MAX_SAFE_INTEGER : checkInteger('frames', frames, 0);
  if (duration === undefined) return limit;
  if (rate === undefined) throw invalidType('rate', 'known to stop after a duration', rate);
  return Math.min(limit, Math.round((checkNumber('duration', duration, 0) * rate) / 1000));
}
