// `--frames` and `--duration`, for the commands that can stop before their source ends.
import type { Command } from 'commander';
import type { Acquisition } from '../acquire/acquisition.js';
import { atDeadline, onAbort, timeLeft } from '../trigger/wait.js';
import { UsageError } from './command.js';
import { formatCount, formatDuration } from './format.js';
import { interruption } from './interrupt.js';
import { duration, integer } from './number-options.js';
import { oneLine, printWarning } from './output.js';

export interface LimitOptions {
  frames?: number;
  /** In seconds. */
  duration?: number;
}

/** Where a command stops. A field is infinite if it sets no limit. */
export interface Limit {
  frames: number;
  /** A time of `performance.now()`. It serves `--duration` for a device that has no rate. */
  deadline: number;
}

export function addLimitOptions(command: Command): Command {
  return command
    .option('--frames <count>', 'stop after so many frames', integer(1))
    .option('--duration <seconds>', 'stop after so much signal: 90, 15min, 8h or 2d', duration);
}

export function limitOf(
  { rate, source }: Acquisition,
  { frames = Infinity, duration }: LimitOptions,
): Limit {
  if (duration === undefined) return { frames, deadline: Infinity };
  if (rate !== undefined)
    return { frames: Math.min(frames, Math.round(duration * rate)), deadline: Infinity };
  // Only a source with an address surely runs in real time. A pipe may bring a file at any speed.
  if (/^\w+:\/\//.test(source)) return { frames, deadline: performance.now() + duration * 1000 };
  throw new UsageError(`--duration needs --rate, since ${oneLine(source)} has none`);
}

/**
 * Calls `stop` at the deadline and on an interruption, even one that has already happened.
 * @returns A function that cancels both.
 */
export function onDeadlineOrInterruption(deadline: number, stop: () => void): () => void {
  const cancels = [onAbort(interruption(), stop), atDeadline(deadline, stop)];
  if (interruption().aborted) stop();
  return () => {
    for (const cancel of cancels) cancel();
  };
}

/** Call it when the command has taken `frames`, and has not failed. */
export function warnIfEndedEarly(
  { source, rate }: Acquisition,
  limit: Limit,
  frames: number,
): void {
  const left = timeLeft(limit.deadline);
  if (interruption().aborted || frames >= limit.frames || left <= 0) return;
  const describe = (count: number) =>
    formatCount(count, 'frame') + (rate ? ` (${formatDuration((1000 * count) / rate)})` : '');
  const ended = `${oneLine(source)} ended early, after ${describe(frames)}`;
  if (limit.frames < Infinity)
    printWarning(`${ended} of the ${describe(limit.frames)} that were asked for`);
  else if (left < Infinity) printWarning(`${ended}, with ${formatDuration(left)} still to go`);
}
