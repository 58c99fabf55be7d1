import { atDeadline, onAbort } from '../trigger/wait.js';

/** The waits for one event. Each has its own deadline and signal. */
export class Listeners {
  readonly #calls = new Set<() => void>();

  /** True on the next `notify`, false at the deadline; rejects when the signal aborts. */
  wait(deadline: number, signal: AbortSignal | undefined): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const end = (settle: () => void) => () => {
        this.#calls.delete(call);
        cancelTimer();
        cancelAbort();
        settle();
      };
      const call = end(() => resolve(true));
      const timeOut = end(() => resolve(false));
      const abort = end(() => reject(signal?.reason));
      const cancelTimer = atDeadline(deadline, timeOut);
      const cancelAbort = onAbort(signal, abort);
      this.#calls.add(call);
    });
  }

  notify(): void {
    for (const call of this.#calls) call();
  }
}
