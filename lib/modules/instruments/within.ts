import { RingdaqError } from '../../support/errors.js';
import { MAX_TIMER_MS } from '../../support/time.js';

/**
 * Gives `work` a signal that aborts with `parent`, or after `timeout` ms. The error then reads
 * "`missing` within 5 s".
 */
export async function within<T>(
  timeout: number,
  missing: string,
  parent: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const late = new AbortController();
  const seconds = Number((timeout / 1000).toPrecision(3));
  const expire = () =>
    late.abort(new RingdaqError('ERR_TIMEOUT', `${missing} within ${seconds} s`));
  // After this thread was blocked, timers fire before sockets are read. The setImmediate lets a
  // reply that arrived meanwhile be read first.
  // A timeout too long for a timer counts as none.
  const timer = timeout > MAX_TIMER_MS ? undefined : setTimeout(setImmediate, timeout, expire);
  const follow = () => late.abort(parent.reason);
  parent.addEventListener('abort', follow);
  try {
    parent.throwIfAborted();
    return await work(late.signal);
  } finally {
    clearTimeout(timer);
    parent.removeEventListener('abort', follow);
  }
}
