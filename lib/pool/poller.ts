import type { NativePool } from '../../binding.js';
import { timeLeft } from '../trigger/wait.js';
import { Waiters } from '../trigger/waiters.js';

/**
 * The two ways in which a thread waits on a pool: from its event loop, or by blocking. Both call
 * `poll` whenever the native pool has news. A subclass decides what to do with that news.
 */
export abstract class Poller {
  readonly native: NativePool;
  readonly waiters: Waiters;
  #polling = false;

  constructor(native: NativePool) {
    this.native = native;
    this.waiters = new Waiters(native);
  }

  /** Settles the tasks that have ended. Gives whether the pool is idle. Runs no user's code. */
  abstract poll(): boolean;

  /** Polls from the event loop, and keeps the loop alive, until `hasReasonToPoll` is false. */
  keepPolling(): void {
    if (this.#polling) return;
    this.#polling = true;
    // Deferred until the caller has added the rest of its tasks, so that results come in batches.
    void Promise.resolve().then(() =>
      this.waiters.wait(() => {
        this.#polling = this.hasReasonToPoll(this.poll());
        return this.#polling ? undefined : true;
      }),
    );
  }

  /** Blocks and polls until `done` is true. Gives false if the deadline comes first. */
  blockUntil(done: (idle: boolean) => boolean, deadline: number): boolean {
    while (!done(this.poll())) {
      if (timeLeft(deadline) <= 0) return false;
      this.native.wait(timeLeft(deadline));
    }
    return true;
  }

  protected abstract hasReasonToPoll(idle: boolean): boolean;
}
