import type { Watchable } from '../../binding.js';
import { addon } from '../support/addon.js';
import { atDeadline, deadlineOf, onAbort, timeLeft, type WaitOptions } from './wait.js';

/** Looks at a condition: gives the wait's result, or undefined to go on waiting. May throw. */
type Poll = () => boolean | undefined;

const RESOLVED = Promise.resolve();

/** The Waiters of this thread that have a wait pending. */
const pending = new Map<number, Waiters>();
let lastId = 0;

const LONGEST_BURST_MS = 10;
let burstStart: number | undefined;

/**
 * A loop over waits that are all met at once would run on microtasks alone, and starve timers, I/O
 * and Ctrl-C. So every few milliseconds one of them lets the event loop turn.
 */
function resolveFairly(resolve: (result: boolean) => void, result: boolean): void {
  if (burstStart === undefined) {
    burstStart = performance.now();
    setImmediate(() => {
      burstStart = undefined;
    });
  }
  if (performance.now() - burstStart < LONGEST_BURST_MS) resolve(result);
  else setImmediate(resolve, result);
}

/**
 * Any number of asynchronous waits on one native signal. They cost no thread and no polling: the
 * signal posts an id to the event loop (native/binding/watch.h), and each wait looks again.
 */
export class Waiters {
  readonly #id = ++lastId;
  readonly #source: Watchable;
  readonly #probeInterval: number | undefined;
  readonly #waits = new Set<() => void>();
  /** How many of `#waits` go on. The others have just settled, and are about to be removed. */
  #unsettled = 0;
  #probe: NodeJS.Timeout | undefined;

  /** @param probeInterval Also look this often, where a process can die without a signal. */
  constructor(source: Watchable, probeInterval?: number) {
    if (this.#id === 1) addon().setWakeHandler((id) => pending.get(id)?.check());
    this.#source = source;
    this.#probeInterval = probeInterval;
  }

  /** Resolves to the first result that `poll` gives, or to false when the time has run out. */
  wait(poll: Poll, options?: WaitOptions): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const deadline = deadlineOf(options);
      const immediate = poll();
      if (immediate !== undefined || timeLeft(deadline) <= 0) {
        return resolveFairly(resolve, immediate ?? false);
      }

      const signal = options?.signal;
      let settled = false;
      const cleanUp = () => {
        cancelTimer();
        cancelAbort();
        this.#remove(look);
      };
      const look = (otherwise?: boolean) => {
        if (settled) return;
        try {
          signal?.throwIfAborted();
          const result = poll() ?? otherwise;
          if (result === undefined) return;
          resolve(result);
        } catch (error) {
          reject(error);
        }
        settled = true;
        this.#unsettled--;
        // The code that awaits the wait runs first. So it goes on sooner, and if it waits again,
        // `#add` has nothing to set up.
        void RESOLVED.then(cleanUp);
      };

      this.#source.watch(this.#id);
      const cancelTimer = atDeadline(deadline, () => look(false));
      const cancelAbort = onAbort(signal, look);
      this.#add(look);
      look(); // a change just before the watch began was not reported
    });
  }

  /** Has every wait look again. Before closing the source, make them all end and call this. */
  check(): void {
    for (const look of this.#waits) look();
    if (this.#unsettled === 0) return;
    this.#source.watch(this.#id);
    for (const look of this.#waits) look();
  }

  #add(look: () => void): void {
    this.#unsettled++;
    if (this.#waits.add(look).size > 1) return;
    if (pending.set(this.#id, this).size === 1) addon().keepAlive(true);
    if (this.#probeInterval) this.#probe = setInterval(() => this.check(), this.#probeInterval);
  }

  #remove(look: () => void): void {
    if (!this.#waits.delete(look) || this.#waits.size > 0) return;
    pending.delete(this.#id);
    if (pending.size === 0) addon().keepAlive(false);
    clearInterval(this.#probe);
  }
}
