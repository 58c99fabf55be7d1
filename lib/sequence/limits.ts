import { checkNumber } from '../support/checks.js';
import { RingdaqError } from '../support/errors.js';
import type { Interruption } from './ending.js';

/** The longest that a wait goes without looking at the limits, in ms. */
const SLICE = 20;

/** What the limits need from the thread that runs the steps. */
export interface RunControls {
  cancelled(): boolean;
  /** Learns of each change of the nearest deadline, which is by `performance.now()`. */
  deadlineChanged?(deadline: number, status: Interruption): void;
}

/** Decides when a run must end. The decision is kept here, where no script can forge or undo it. */
export class Limits {
  /** Once set, it stays until {@link startExit}. */
  reason: Interruption | 'terminated' | null = null;

  readonly #controls: RunControls;
  #runDeadline = Infinity;
  #deadline = Infinity;
  #exiting = false;

  constructor(controls: RunControls) {
    this.#controls = controls;
  }

  startRun(timeout: number): void {
    this.#runDeadline = performance.now() + timeout;
    this.#setDeadline(this.#runDeadline);
  }

  startStep(timeout: number): void {
    if (timeout === Infinity) return;
    this.#setDeadline(Math.min(performance.now() + timeout, this.#runDeadline));
  }

  /** Also notices a timeout that passed inside a library function, where nothing checked for it. */
  endStep(): void {
    if (this.#deadline === Infinity) return;
    if (!this.reached() || this.reason === 'terminated') this.#setDeadline(this.#runDeadline);
  }

  /** Gives the `on_exit` handlers a new start. From here on, only their timeout ends a script. */
  startExit(timeout: number): void {
    this.#exiting = true;
    this.reason = null;
    // An Executor forgets the deadline between the steps and the exit, so it must be told anew.
    this.#deadline = Infinity;
    this.startRun(timeout);
  }

  terminate(): void {
    if (!this.#exiting) this.reason ??= 'terminated';
  }

  /** Whether the run must end. */
  reached(): boolean {
    if (this.reason !== null) return true;
    if (!this.#exiting && this.#controls.cancelled()) this.reason = 'cancelled';
    else if (this.#deadline !== Infinity && performance.now() >= this.#deadline) {
      this.reason = this.#statusAtDeadline;
    }
    return this.reason !== null;
  }

  check(): void {
    if (this.reached()) throw this.endingError();
  }

  endingError(): RingdaqError {
    return new RingdaqError('ERR_RUN_ENDING', `The run is ending: ${this.reason}`);
  }

  /** Blocks until an attempt succeeds. Gives false after `timeout`, or once the run must end. */
  wait(attempt: (timeout: number) => boolean, timeout = Infinity): boolean {
    checkNumber('timeout', timeout, -Infinity, Infinity);
    let now = performance.now();
    const end = now + timeout;
    do {
      if (attempt(Math.max(0, Math.min(SLICE, end - now, this.#deadline - now)))) return true;
      now = performance.now();
    } while (!this.reached() && now < end);
    return false;
  }

  /** Settles as `work` does, or rejects once the run must end. */
  async race<T>(work: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const ending = new Promise<void>((resolve) => {
      timer = setInterval(() => this.reached() && resolve(), SLICE);
    });
    try {
      return await Promise.race([work, ending.then(() => this.check() as never)]);
    } finally {
      clearInterval(timer);
    }
  }

  get #statusAtDeadline(): Interruption {
    return this.#deadline < this.#runDeadline ? 'step-timeout' : 'sequence-timeout';
  }

  #setDeadline(deadline: number): void {
    if (deadline === this.#deadline) return;
    this.#deadline = deadline;
    this.#controls.deadlineChanged?.(deadline, this.#statusAtDeadline);
  }
}
