import { checkNumber, checkObject } from '../support/checks.js';
import { invalidType } from '../support/errors.js';
import { MAX_TIMER_MS } from '../support/time.js';
import { endTurn, notePoll } from './turn.js';

/** What every wait takes. With both `timeout` and `until`, the earlier one counts. */
export interface WaitOptions {
  /** Give up after this many milliseconds. */
  timeout?: number;
  /** Give up at this time: a Date, or milliseconds since the epoch. */
  until?: Date | number;
  /** Ends the wait with the signal's reason. A Sync wait sees only an earlier abort. */
  signal?: AbortSignal;
}

const FOREVER = Number.POSITIVE_INFINITY;
const doNothing = () => {};

/** When a wait that starts now gives up, by `performance.now()`. Throws if it is aborted already. */
export function deadlineOf(options: WaitOptions | undefined): number {
  if (options === undefined) return FOREVER;
  const { timeout, until, signal } = checkObject('options', options);
  let left = timeout === undefined ? FOREVER : checkNumber('timeout', timeout, -FOREVER, FOREVER);
  if (until !== undefined) {
    const time = until instanceof Date ? until.getTime() : until;
    left = Math.min(left, checkNumber('until', time, -FOREVER, FOREVER) - Date.now());
  }
  if (signal !== undefined) checkSignal(signal).throwIfAborted();
  return left === FOREVER ? FOREVER : performance.now() + left;
}

/**
 * As `deadlineOf`, for a wait that blocks. A wait with no deadline ends the thread's turn at once.
 * One with a deadline counts as a poll, so that only a loop of them ends it.
 */
export function blockingDeadlineOf(options: WaitOptions | undefined): number {
  const deadline = deadlineOf(options);
  if (deadline === FOREVER) endTurn();
  else notePoll(blockingDeadlineOf, 0);
  return deadline;
}

export function checkSignal(signal: AbortSignal): AbortSignal {
  if (!(signal instanceof AbortSignal)) throw invalidType('signal', 'an AbortSignal', signal);
  return signal;
}

/** Milliseconds to a deadline, negative once it has passed. */
export function timeLeft(deadline: number): number {
  return deadline === FOREVER ? FOREVER : deadline - performance.now();
}

/** Calls back once the deadline has passed, which a bare timer does not promise. Gives a canceller. */
export function atDeadline(deadline: number, callback: () => void): () => void {
  if (deadline === FOREVER) return doNothing;
  let timer: NodeJS.Timeout | undefined;
  const start = () => {
    const delay = Math.min(Math.max(Math.ceil(timeLeft(deadline)), 0), MAX_TIMER_MS);
    timer = setTimeout(() => (timeLeft(deadline) > 0 ? start() : callback()), delay);
  };
  start();
  return () => clearTimeout(timer);
}

// An AbortSignal takes quadratic time over many listeners, and warns of them. So each gets one.
const abortCallbacks = new WeakMap<AbortSignal, Set<() => void>>();

function callAbortCallbacks(this: AbortSignal): void {
  for (const callback of abortCallbacks.get(this) ?? []) callback();
}

/** Calls back when the signal aborts. Gives a canceller. */
export function onAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (signal === undefined) return doNothing;
  const callbacks = abortCallbacks.get(signal) ?? new Set();
  if (callbacks.size === 0) {
    abortCallbacks.set(signal, callbacks);
    signal.addEventListener('abort', callAbortCallbacks);
  }
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener('abort', callAbortCallbacks);
  };
}
