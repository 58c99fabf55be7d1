import { checkInteger, checkObject } from '../support/checks.js';
import { blockingDeadlineOf, deadlineOf, type WaitOptions } from '../trigger/wait.js';
import type { CloseOptions, ThreadPoolOptions } from './options.js';
import { Owner } from './owner.js';
import { current, PoolAccess } from './pool-access.js';

const MAX_THREADS = 10_000;
const MAX_CAPACITY = 10_000_000;

let unreachablePools: FinalizationRegistry<Owner> | undefined;

/**
 * Runs kernels, C functions and JavaScript functions off this thread, from one queue and under one
 * limit of concurrency. It keeps the process alive only while it has a task.
 */
export class ThreadPool extends PoolAccess implements AsyncDisposable, Disposable {
  readonly #owner: Owner;

  /** Inside a JavaScript job, the pool that runs it. Elsewhere undefined. */
  static get current(): PoolAccess | undefined {
    return current.pool;
  }

  /** @throws `ERR_THREAD_START` if the system refuses a thread. None is then left running. */
  constructor(options: ThreadPoolOptions = {}) {
    const { threads = coreCount(), capacity = 200 } = checkObject('options', options);
    const owner = new Owner(
      checkInteger('threads', threads, 1, MAX_THREADS),
      checkInteger('capacity', capacity, 1, MAX_CAPACITY),
    );
    super(owner);
    this.#owner = owner;
    unreachablePools ??= new FinalizationRegistry((poolOwner) => poolOwner.closeWhenIdle());
    unreachablePools.register(this, owner);
  }

  /** Resolves to true once no task is pending or running, or to false on timeout. */
  async whenIdle(options?: WaitOptions): Promise<boolean> {
    return this.#owner.whenIdle(deadlineOf(options), options?.signal);
  }

  /** As `whenIdle`, but blocks this thread. */
  whenIdleSync(options?: WaitOptions): boolean {
    return this.#owner.blockUntil((idle) => idle, blockingDeadlineOf(options));
  }

  /**
   * Cancels the pending tasks, waits for the running ones, and ends the threads. At a deadline it
   * rejects with `ERR_TIMEOUT`, naming the tasks that still run; they go on, but no longer keep the
   * process alive. Can be called again.
   */
  close(options?: CloseOptions): Promise<void> {
    return this.#owner.close(options);
  }

  /** As `close`, but blocks this thread. */
  closeSync(options?: CloseOptions): void {
    this.#owner.closeSync(options);
  }

  /** As `close()`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** As `closeSync()`. */
  [Symbol.dispose](): void {
    this.closeSync();
  }
}

function coreCount(): number {
  return process.getBuiltinModule('node:os').availableParallelism();
}
