import { RingdaqError } from '../support/errors.js';
import { blockingDeadlineOf, deadlineOf, onAbort, type WaitOptions } from '../trigger/wait.js';
import type { Job } from './job.js';
import { Listeners } from './listeners.js';
import type { Poller } from './poller.js';

/** A task that failed is `complete` too; its `result` rejects. */
export type TaskState = 'pending' | 'running' | 'complete' | 'canceled';

type Ending = 'returned' | 'threw' | 'canceled';

const ignore = () => {};

/** The handle of a job that was added to a ThreadPool. */
export class Task<T = unknown> {
  /** Unique in the process, and never used again. */
  readonly id: number;
  /** Empty if it was given none. */
  readonly name: string;

  readonly #poller: Poller;
  #job: Job<T> | undefined;
  #ending: Ending | undefined;
  #value: unknown;
  #stopListening: (() => void) | undefined;
  #listeners: Listeners | undefined;
  // Made only when asked for: a task that nobody awaits costs no promise and rejects none.
  #promise: Promise<T> | undefined;
  #resolve: ((value: unknown) => void) | undefined;
  #reject: ((error: unknown) => void) | undefined;

  /** @internal */
  constructor(poller: Poller, job: Job<T>, id: number, name = '', signal?: AbortSignal) {
    this.id = id;
    this.name = name;
    this.#poller = poller;
    this.#job = job;
    if (signal) this.#cancelOn(signal);
  }

  /** Where the task is at this instant. */
  get state(): TaskState {
    if (!this.#ending) {
      const state = this.#poller.native.state(this.id);
      if (state < 2) return state === 0 ? 'pending' : 'running';
      this.#poller.poll();
    }
    return this.#ending === 'canceled' ? 'canceled' : 'complete';
  }

  /** What the job gives or throws. Rejects with `ERR_CANCELED` if the task was canceled. */
  get result(): Promise<T> {
    if (!this.#promise) {
      this.#promise = new Promise((resolve, reject) => {
        this.#resolve = resolve as (value: unknown) => void;
        this.#reject = reject;
      });
      if (this.#ending) this.#settlePromise();
      else this.#poller.keepPolling();
    }
    return this.#promise;
  }

  /**
   * As `result`, but blocks this thread.
   * @throws `ERR_TIMEOUT` if the time runs out. The task goes on.
   */
  resultSync(options?: WaitOptions): T {
    if (!this.waitSync(options)) {
      throw new RingdaqError('ERR_TIMEOUT', `${this.#title()} did not end in time`);
    }
    if (this.#ending !== 'returned') throw this.#error();
    return this.#value as T;
  }

  /** Takes the task out of the queue. True only if it had not started. */
  cancel(): boolean {
    return !this.#ending && this.#poller.native.cancel(this.id);
  }

  /** Resolves to true once the task has ended, in whatever way, or to false on timeout. */
  async wait(options?: WaitOptions): Promise<boolean> {
    const deadline = deadlineOf(options);
    if (this.#ending) return true;
    this.#poller.keepPolling();
    this.#listeners ??= new Listeners();
    return this.#listeners.wait(deadline, options?.signal);
  }

  /** As `wait`, but blocks this thread. */
  waitSync(options?: WaitOptions): boolean {
    return this.#poller.blockUntil(() => this.#ending !== undefined, blockingDeadlineOf(options));
  }

  /** @internal */
  end(ending: Ending, value?: unknown): void {
    if (ending === 'returned') this.#value = this.#job?.toResult(value);
    else if (ending === 'threw') this.#value = value;
    this.#ending = ending;
    this.#job = undefined;
    this.#stopListening?.();
    this.#listeners?.notify();
    if (this.#promise) this.#settlePromise();
  }

  #cancelOn(signal: AbortSignal): void {
    this.#stopListening = onAbort(signal, () => {
      if (this.cancel()) this.#value = this.#canceled({ cause: signal.reason });
    });
  }

  #settlePromise(): void {
    if (this.#ending === 'canceled') this.#promise?.catch(ignore);
    if (this.#ending === 'returned') this.#resolve?.(this.#value);
    else this.#reject?.(this.#error());
  }

  #error(): unknown {
    if (this.#ending === 'canceled') this.#value ??= this.#canceled();
    return this.#value;
  }

  #canceled(options?: { cause: unknown }): RingdaqError {
    const message = `${this.#title()} was canceled before it started`;
    return new RingdaqError('ERR_CANCELED', message, options);
  }

  #title(): string {
    return this.name ? `Task "${this.name}"` : `Task ${this.id}`;
  }
}
