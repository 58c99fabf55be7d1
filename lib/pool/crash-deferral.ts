import { AsyncResource, executionAsyncId, executionAsyncResource } from 'node:async_hooks';

/** The crash is not deferred for ever: the running task may wait for the very timer that threw. */
const MAX_DEFERRAL_MS = 10_000;

const TIMERS = ['Timeout', 'Immediate'];

const ignore = () => {};

/**
 * A task can leave a timer running, and that timer can throw while a later task runs. The exception
 * crashes the worker, but it should not fail the later task. So the crash is deferred until that
 * task has ended.
 */
export class CrashDeferral {
  /** Async ids rise, so whatever has a lower one is older than the running task. */
  #firstId = 0;
  #deferred: { crash: () => never; timer: NodeJS.Timeout } | undefined;

  taskBegins(): void {
    this.#firstId = new AsyncResource('ringdaq').asyncId();
  }

  /** Whether the worker is going to crash in the next turn of its event loop. */
  taskEnded(): boolean {
    this.#firstId = 0;
    if (!this.#deferred) return false;
    clearTimeout(this.#deferred.timer);
    setImmediate(this.#deferred.crash);
    this.#deferred = undefined;
    return true;
  }

  /** Call it from 'uncaughtExceptionMonitor'. */
  deferIfFromEarlierTask(error: unknown): void {
    const isTimer = TIMERS.includes(executionAsyncResource().constructor?.name);
    if (!isTimer || executionAsyncId() >= this.#firstId) return;
    process.once('uncaughtException', ignore);
    const crash = () => {
      throw error;
    };
    this.#deferred ??= { crash, timer: setTimeout(crash, MAX_DEFERRAL_MS) };
  }
}
