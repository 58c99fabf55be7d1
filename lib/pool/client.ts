import type { Batch, SerializedValue } from '../../binding.js';
import { checkNumber, checkObject, checkString } from '../support/checks.js';
import { invalidType, messageOf, RingdaqError } from '../support/errors.js';
import { checkSignal, deadlineOf } from '../trigger/wait.js';
import { type EnqueueOptions, Job } from './job.js';
import { Listeners } from './listeners.js';
import type { SubmitOptions, TaskOptions } from './options.js';
import { Poller } from './poller.js';
import { deserialize, type References } from './serialization.js';
import { SharedBufferRegistry } from './shared-buffer-registry.js';
import { Task } from './task.js';
import { reviveThrown, type Thrown } from './thrown.js';

// Numbered as Event in native/binding/pool.cpp. Its last, Failed, carries an error made by the addon.
const ADMITTED = 0;
const CANCELED = 1;
const NUMBER = 2;
const VALUE = 3;
const RETURNED = 4;
const THREW = 5;

const NO_OPTIONS: TaskOptions = {};

/**
 * A task that has ended holds its memory until the next poll. A loop that adds tasks and never
 * waits would not poll at all, so `add` polls this often.
 */
const ADDS_PER_POLL = 256;

/** A call of `submit` whose task waits for room in the queue. */
interface Submission {
  outcome?: 'admitted' | 'refused';
  listeners: Listeners;
}

/** One thread's end of a pool: adds tasks, and settles their handles as the results come in. */
export class Client extends Poller {
  readonly sharedBuffers = new SharedBufferRegistry();
  readonly #tasks = new Map<number, Task>();
  readonly #submissions = new Map<number, Submission>();
  readonly #sharedBuffersKeys = new Map<number, number>();
  #added = 0;

  add<T>(job: Job<T>, options = NO_OPTIONS, waitForRoom = false): Task<T> {
    if (!(job instanceof Job)) {
      throw invalidType('job', 'made by jobs.module(), jobs.native() or another of jobs', job);
    }
    const { name, signal } = checkObject('options', options);
    if (name !== undefined) checkString('name', name);
    if (signal !== undefined) checkSignal(signal).throwIfAborted();

    const enqueueOptions: EnqueueOptions = { name, delay: delayOf(options), waitForRoom };
    const signedId = this.#enqueue(job, enqueueOptions);
    if (job.needsWorker) this.onWorkerTaskAdded();
    const id = Math.abs(signedId);
    const task = new Task(this, job, id, name, signal);
    this.#tasks.set(id, task);
    if (signedId < 0) this.#submissions.set(id, { listeners: new Listeners() });
    if (enqueueOptions.sharedBuffersKey !== undefined)
      this.#sharedBuffersKeys.set(id, enqueueOptions.sharedBuffersKey);
    if (++this.#added % ADDS_PER_POLL === 0) this.poll();
    this.keepPolling();
    return task;
  }

  async submit<T>(job: Job<T>, options?: SubmitOptions): Promise<Task<T>> {
    const deadline = deadlineOf(options);
    const task = this.add(job, options, true);
    const submission = this.#submissions.get(task.id);
    if (!submission) return task;
    await submission.listeners.wait(deadline, options?.signal).catch((reason) => {
      // The abort cannot cancel a task that started before this thread heard of its admission.
      if (task.state === 'canceled') throw reason;
    });
    return this.#finishSubmit(task, submission);
  }

  submitSync<T>(job: Job<T>, options?: SubmitOptions): Task<T> {
    const deadline = deadlineOf(options);
    const task = this.add(job, options, true);
    const submission = this.#submissions.get(task.id);
    if (!submission) return task;
    this.blockUntil(() => submission.outcome !== undefined, deadline);
    return this.#finishSubmit(task, submission);
  }

  poll(): boolean {
    const batch = this.native.collect();
    if (typeof batch === 'boolean') return batch;
    this.#settleAll(batch);
    return batch.idle;
  }

  /** Called when a task that needs a worker has been added. */
  protected onWorkerTaskAdded(): void {}

  protected hasReasonToPoll(_idle: boolean): boolean {
    return this.#tasks.size > 0;
  }

  #enqueue(job: Job, enqueueOptions: EnqueueOptions): number {
    try {
      return job.enqueue(this.native, enqueueOptions, this.sharedBuffers);
    } catch (error) {
      if (enqueueOptions.sharedBuffersKey !== undefined)
        this.sharedBuffers.clear(enqueueOptions.sharedBuffersKey);
      throw error;
    }
  }

  #finishSubmit<T>(task: Task<T>, { outcome }: Submission): Task<T> {
    if (outcome === 'refused') {
      throw new RingdaqError('ERR_CLOSED', 'The ThreadPool was closed before it had room');
    }
    // A task that can no longer be canceled was admitted and started just as the time ran out.
    if (outcome === 'admitted' || !task.cancel()) return task;
    throw new RingdaqError('ERR_QUEUE_FULL', "The pool's queue stayed full until the timeout");
  }

  #settleAll({ events, values }: Batch): void {
    for (let at = 0; at < events.length; at += 3) {
      const id = events[at];
      const event = events[at + 1];
      if (this.#submissions.size > 0)
        this.#endWaitForRoom(id, event === ADMITTED ? 'admitted' : 'refused');
      if (event === ADMITTED) continue;
      const value = event <= NUMBER ? events[at + 2] : values[events[at + 2]];
      const task = this.#tasks.get(id);
      if (task) {
        this.#tasks.delete(id);
        this.#settle(task, event, value);
      } else if (event > NUMBER) {
        process.emitWarning(`A task that a C function added failed: ${messageOf(value)}`);
      }
      if (this.#sharedBuffersKeys.size > 0) this.#releaseSharedBuffers(id);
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
        task.end('returned', deserialize(value as SerializedValue, this.sharedBuffers, references));
      } else if (event === THREW) {
        task.end(
          'threw',
          reviveThrown(
            deserialize(value as SerializedValue, this.sharedBuffers, references) as Thrown,
          ),
        );
      } else {
        task.end('threw', value);
      }
    } catch (error) {
      task.end('threw', error);
    }
    if (references.sharedBuffersKey !== undefined)
      this.sharedBuffers.clear(references.sharedBuffersKey);
  }

  #endWaitForRoom(id: number, outcome: Submission['outcome']): void {
    const submission = this.#submissions.get(id);
    if (!submission) return;
    this.#submissions.delete(id);
    submission.outcome = outcome;
    submission.listeners.notify();
  }

  #releaseSharedBuffers(id: number): void {
    const key = this.#sharedBuffersKeys.get(id);
    if (key === undefined) return;
    this.#sharedBuffersKeys.delete(id);
    this.sharedBuffers.clear(key);
  }
}

function delayOf({ delay, startAt }: TaskOptions): number {
  const wait = delay === undefined ? 0 : checkNumber('delay', delay);
  if (startAt === undefined) return wait;
  const time = checkNumber('startAt', startAt instanceof Date ? startAt.getTime() : startAt);
  return Math.max(wait, time - Date.now());
}
