import type { Batch, NativePool, Parcel } from '../../binding.js';
import { checkNumber, checkObject, checkString } from '../support/checks.js';
import { invalidType, messageOf, RingdaqError } from '../support/errors.js';
import { checkSignal, deadlineOf, timeLeft } from '../trigger/wait.js';
import { Waiters } from '../trigger/waiters.js';
import { Job, type Placement } from './job.js';
import { Listeners } from './listeners.js';
import type { SubmitOptions, TaskOptions } from './options.js';
import { type References, unpack } from './parcel.js';
import { Shelf } from './shelf.js';
import { Task } from './task.js';
import { reviveThrown, type Thrown } from './thrown.js';

// As Event in native/binding/pool.cpp.
const ADMITTED = 0;
const CANCELED = 1;
const NUMBER = 2;
const VALUE = 3;
const RETURNED = 4;
const THREW = 5;

const NO_OPTIONS: TaskOptions = {};

/** An ended task holds its memory until it is collected, which a loop that never waits would not do. */
const ADDS_PER_POLL = 256;

/** A task that waits for room in the queue. */
interface Applicant {
  outcome?: 'admitted' | 'refused';
  listeners: Listeners;
}

/** One thread's end of a pool: adds tasks, and settles their handles as the results come in. */
export class Client {
  readonly native: NativePool;
  readonly waiters: Waiters;
  readonly shelf = new Shelf();
  readonly #tasks = new Map<number, Task>();
  readonly #applicants = new Map<number, Applicant>();
  readonly #shelfKeys = new Map<number, number>();
  #polling = false;
  #added = 0;

  constructor(native: NativePool) {
    this.native = native;
    this.waiters = new Waiters(native);
  }

  add<T>(job: Job<T>, options = NO_OPTIONS, waitForRoom = false): Task<T> {
    if (!(job instanceof Job)) {
      throw invalidType('job', 'made by jobs.module(), jobs.native() or another of jobs', job);
    }
    const { name, signal } = checkObject('options', options);
    if (name !== undefined) checkString('name', name);
    if (signal !== undefined) checkSignal(signal).throwIfAborted();

    const placement: Placement = { name, delay: delayOf(options), waitForRoom };
    const receipt = this.#enqueue(job, placement);
    const id = Math.abs(receipt);
    const task = new Task(this, job, id, name, signal);
    this.#tasks.set(id, task);
    if (receipt < 0) this.#applicants.set(id, { listeners: new Listeners() });
    if (placement.shelfKey !== undefined) this.#shelfKeys.set(id, placement.shelfKey);
    if (++this.#added % ADDS_PER_POLL === 0) this.poll();
    this.keepPolling();
    return task;
  }

  async submit<T>(job: Job<T>, options?: SubmitOptions): Promise<Task<T>> {
    const deadline = deadlineOf(options);
    const task = this.add(job, options, true);
    const applicant = this.#applicants.get(task.id);
    if (!applicant) return task;
    await applicant.listeners.wait(deadline, options?.signal).catch((reason) => {
      if (task.state === 'canceled') throw reason; // else it had started, unknown to this thread
    });
    return this.#admitted(task, applicant);
  }

  submitSync<T>(job: Job<T>, options?: SubmitOptions): Task<T> {
    const deadline = deadlineOf(options);
    const task = this.add(job, options, true);
    const applicant = this.#applicants.get(task.id);
    if (!applicant) return task;
    this.blockUntil(() => applicant.outcome !== undefined, deadline);
    return this.#admitted(task, applicant);
  }

  /** Settles the tasks that have ended. Gives whether the pool is idle. Runs no user's code. */
  poll(): boolean {
    const batch = this.native.collect();
    if (typeof batch === 'boolean') return batch;
    this.#settleAll(batch);
    return batch.idle;
  }

  /** Polls from the event loop, and keeps that alive, for as long as there is a reason to. */
  keepPolling(): void {
    if (this.#polling) return;
    this.#polling = true;
    // Not before the caller has added the rest of its tasks, so that results come in batches.
    void Promise.resolve().then(() =>
      this.waiters.wait(() => {
        this.#polling = this.hasReasonToPoll(this.poll());
        return this.#polling ? undefined : true;
      }),
    );
  }

  blockUntil(done: (idle: boolean) => boolean, deadline: number): boolean {
    while (!done(this.poll())) {
      if (timeLeft(deadline) <= 0) return false;
      this.native.wait(timeLeft(deadline));
    }
    return true;
  }

  /** Called when a task that needs a worker has been added. */
  scriptAdded(): void {}

  protected hasReasonToPoll(_idle: boolean): boolean {
    return this.#tasks.size > 0;
  }

  #enqueue(job: Job, placement: Placement): number {
    try {
      return job.enqueue(this, placement);
    } catch (error) {
      if (placement.shelfKey !== undefined) this.shelf.clear(placement.shelfKey);
      throw error;
    }
  }

  #admitted<T>(task: Task<T>, { outcome }: Applicant): Task<T> {
    if (outcome === 'refused') {
      throw new RingdaqError('ERR_CLOSED', 'The ThreadPool was closed before it had room');
    }
    // If it cannot be canceled, it got its place at the last moment.
    if (outcome === 'admitted' || !task.cancel()) return task;
    throw new RingdaqError('ERR_QUEUE_FULL', "The pool's queue stayed full until the timeout");
  }

  #settleAll({ events, values }: Batch): void {
    for (let at = 0; at < events.length; at += 3) {
      const id = events[at];
      const event = events[at + 1];
      if (this.#applicants.size > 0) this.#answer(id, event === ADMITTED ? 'admitted' : 'refused');
      if (event === ADMITTED) continue;
      const value = event <= NUMBER ? events[at + 2] : values[events[at + 2]];
      const task = this.#tasks.get(id);
      if (task) {
        this.#tasks.delete(id);
        this.#settle(task, event, value);
      } else if (event > NUMBER) {
        process.emitWarning(`A task that a C function added failed: ${messageOf(value)}`);
      }
      if (this.#shelfKeys.size > 0) this.#clearShelf(id);
    }
  }

  #settle(task: Task, event: number, value: unknown): void {
    const references: References = {};
    try {
      if (event === CANCELED) {
        task.end('canceled');
      } else if (event === NUMBER || event === VALUE) {
        task.end('returned', value);
      } else if (event === RETURNED) {
        task.end('returned', unpack(value as Parcel, this.shelf, references));
      } else if (event === THREW) {
        task.end('threw', reviveThrown(unpack(value as Parcel, this.shelf, references) as Thrown));
      } else {
        task.end('threw', value);
      }
    } catch (error) {
      task.end('threw', error);
    }
    if (references.shelfKey !== undefined) this.shelf.clear(references.shelfKey);
  }

  #answer(id: number, outcome: Applicant['outcome']): void {
    const applicant = this.#applicants.get(id);
    if (!applicant) return;
    this.#applicants.delete(id);
    applicant.outcome = outcome;
    applicant.listeners.notify();
  }

  #clearShelf(id: number): void {
    const key = this.#shelfKeys.get(id);
    if (key === undefined) return;
    this.#shelfKeys.delete(id);
    this.shelf.clear(key);
  }
}

function delayOf({ delay, startAt }: TaskOptions): number {
  const wait = delay === undefined ? 0 : checkNumber('delay', delay);
  if (startAt === undefined) return wait;
  const time = checkNumber('startAt', startAt instanceof Date ? startAt.getTime() : startAt);
  return Math.max(wait, time - Date.now());
}
