import { addon } from '../support/addon.js';
import { checkBoolean } from '../support/checks.js';
import { closedError, RingdaqError } from '../support/errors.js';
import { deadlineOf } from '../trigger/wait.js';
import { Client } from './client.js';
import type { Job } from './job.js';
import { Listeners } from './listeners.js';
import type { CloseOptions, TaskOptions } from './options.js';
import { workerThreads } from './shared-buffer-registry.js';
import type { Task } from './task.js';
import { Workers } from './workers.js';

const NAMES_SHOWN = 10;
const OVERDUE_POLL_MS = 20;

/** The creating thread's end of a pool. It starts workers, keeps the process alive, and closes. */
export class Owner extends Client {
  readonly #idle = new Listeners();
  #workers: Workers | undefined;
  #phase: 'open' | 'closing' | 'closed' = 'open';
  /** Polls for tasks that still ran at the deadline of `close`. It does not keep the process alive. */
  #overdueTimer: NodeJS.Timeout | undefined;
  #exitHookAdded = false;

  constructor(threads: number, capacity: number) {
    super(new (addon().Pool)(threads, capacity));
  }

  override add<T>(job: Job<T>, options?: TaskOptions, waitForRoom?: boolean): Task<T> {
    if (this.#phase !== 'open') throw closedError('ThreadPool');
    return super.add(job, options, waitForRoom);
  }

  protected override onWorkerTaskAdded(): void {
    this.#workers ??= new Workers(this);
    this.#workers.onTaskAdded();
  }

  override poll(): boolean {
    const idle = super.poll();
    if (!idle) {
      this.#workers?.startMissing();
    } else {
      if (this.#phase === 'closing') this.#release();
      this.#idle.notify();
    }
    return idle;
  }

  override keepPolling(): void {
    clearInterval(this.#overdueTimer);
    this.#overdueTimer = undefined;
    super.keepPolling();
  }

  override blockUntil(done: (idle: boolean) => boolean, deadline: number): boolean {
    return super.blockUntil((idle) => {
      this.sharedBuffers.receive(); // one worker may wait for buffers that another has sent
      return done(idle);
    }, deadline);
  }

  async whenIdle(deadline: number, signal?: AbortSignal): Promise<boolean> {
    if (this.poll()) return true;
    this.keepPolling();
    return this.#idle.wait(deadline, signal);
  }

  async close(options?: CloseOptions): Promise<void> {
    const deadline = this.#beginClosing(options);
    if (!(await this.whenIdle(deadline, options?.signal))) this.#onCloseDeadline(options);
    await this.#workers?.stop();
  }

  closeSync(options?: CloseOptions): void {
    const deadline = this.#beginClosing(options);
    if (!this.blockUntil((idle) => idle, deadline)) this.#onCloseDeadline(options);
  }

  /** For a pool that nobody can reach any more. Its tasks run as if nothing had happened. */
  closeWhenIdle(): void {
    if (this.#phase === 'open') this.#phase = 'closing';
    this.poll();
  }

  // The owner also waits for tasks that other tasks added, although it has no handles on them.
  protected override hasReasonToPoll(idle: boolean): boolean {
    return !idle && !this.#overdueTimer;
  }

  #beginClosing(options: CloseOptions | undefined): number {
    const deadline = deadlineOf(options);
    const { drain = false, terminate = false } = options ?? {};
    checkBoolean('terminate', terminate);
    if (checkBoolean('drain', drain)) this.native.requestShutdown();
    else this.native.stop();
    if (this.#phase === 'open') this.#phase = 'closing';
    return deadline;
  }

  #release(): void {
    this.#phase = 'closed';
    clearInterval(this.#overdueTimer);
    this.native.close();
    void this.#workers?.stop();
  }

  /** The deadline has passed. Throws, unless the last task has only just ended. */
  #onCloseDeadline(options: CloseOptions | undefined): void {
    const unstarted = this.native.pending();
    this.native.stop();
    const running = this.native.runningNames();
    this.poll();
    if (running.length === 0 && unstarted === 0) return;

    if (options?.terminate) void this.#workers?.stop();
    if (this.#phase !== 'closed') this.#letProcessExit();
    throw new RingdaqError('ERR_TIMEOUT', describeStuck(running, unstarted));
  }

  #letProcessExit(): void {
    this.#overdueTimer ??= setInterval(() => this.poll(), OVERDUE_POLL_MS).unref();
    this.waiters.check();
    if (this.#exitHookAdded || !this.native.sharedBufferInUse() || !workerThreads().isMainThread)
      return;
    this.#exitHookAdded = true;
    // When Node ends by itself it frees SharedArrayBuffers, and so must wait for the stuck task that
    // uses one. process.exit() frees nothing and need not wait. The listener that calls it is added
    // as late as possible, so that all other 'exit' listeners run first.
    process.once('beforeExit', () => {
      process.once('exit', () => this.native.sharedBufferInUse() && process.exit());
    });
  }
}

function describeStuck(running: string[], unstarted: number): string {
  const names = running
    .slice(0, NAMES_SHOWN)
    .map((name) => (name ? `"${name}"` : 'an unnamed task'));
  if (running.length > NAMES_SHOWN) names.push(`${running.length - NAMES_SHOWN} more`);
  return [
    'The ThreadPool did not close in time.',
    running.length > 0 && `Still running: ${names.join(', ')}.`,
    unstarted > 0 && `Pending tasks canceled: ${unstarted}.`,
    running.length > 0 && 'A long task should return once shutdown is requested.',
  ]
    .filter(Boolean)
    .join(' ');
}
