import type { Context, RunResult, Variables } from '../sequence/context.js';
import { Sequence } from '../sequence/sequence.js';
import { Tracker } from '../sequence/tracker.js';
import { closedError, invalidType, messageOf, RingdaqError } from '../support/errors.js';
import { RemoteRun } from './remote-run.js';
import { Thread } from './thread.js';

/** Ends the thread of an Executor that was dropped without `close()`. */
let unclosedThreads: FinalizationRegistry<Thread> | undefined;

/**
 * Runs sequences in a thread of its own, one at a time. The thread starts with the first run and
 * serves the later ones; it keeps the process alive only during a run.
 */
export class Executor implements AsyncDisposable {
  #thread: Thread | null = null;
  #run: RemoteRun | null = null;
  #variables: Variables = {};
  #closing: Promise<void> | null = null;
  /** Resolves when the threads that were dropped are gone. */
  #dropped: Promise<unknown> = Promise.resolve();

  /** Whether a run has started, and its closing message is yet to come. */
  get busy(): boolean {
    return this.#run !== null;
  }

  /** Whether the present run was told to pause. */
  get paused(): boolean {
    return this.#run !== null && this.#thread?.resumed.value === false;
  }

  /** A copy of the variables of the present or last run, as of the last message delivered. */
  get variables(): Variables {
    return this.#run?.tracker.variables ?? { ...this.#variables };
  }

  /**
   * Runs a copy of `sequence`, and keeps the original's flags, times and error up to date.
   * @returns How the run ended. It rejects only for a wrong argument, or with `ERR_BUSY` or
   * `ERR_CLOSED`.
   */
  async run(sequence: Sequence, context: Context = {}): Promise<RunResult> {
    return this.#start(this.#checkReady(sequence), context, null);
  }

  /** As `run`, for the one step at `index`, even if it is disabled or the structure is wrong. */
  async runStep(sequence: Sequence, context: Context = {}, index: number): Promise<RunResult> {
    return this.#start(sequence, context, this.#checkReady(sequence).checkIndex(index));
  }

  /**
   * Delivers the messages that have arrived, now. They also come by themselves through the event
   * loop, so this is for callers who poll. A loop that never yields does not wait for the promises
   * of `onMessage`, and cannot serve async `functions`.
   * @returns Whether a run is still going on.
   */
  update(): boolean {
    this.#run?.poll();
    return this.busy;
  }

  /** Holds the present run before its next step. The sequence's timeout keeps counting. */
  pause(): void {
    if (this.#run) this.#thread?.resumed.reset();
  }

  /** Lets a paused run go on. */
  resume(): void {
    if (this.#run) this.#thread?.resumed.trigger();
  }

  /**
   * Ends the present run's steps, whatever they are doing, and resolves after its closing message.
   * What was given to `on_exit` runs before that, and is not cancelled.
   */
  async cancel(): Promise<void> {
    const run = this.#run;
    run?.cancel();
    await run?.result;
  }

  /** Cancels the present run and ends the thread. A second call does nothing more. */
  close(): Promise<void> {
    this.#closing ??= this.cancel().then(async () => {
      this.#dropThread();
      await this.#dropped;
    });
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkReady(sequence: Sequence): Sequence {
    if (this.#closing) throw closedError('Executor');
    if (this.#run) {
      const remedy = 'await that run, cancel it, or use another Executor';
      throw new RingdaqError('ERR_BUSY', `This Executor is running a sequence; ${remedy}`);
    }
    if (!(sequence instanceof Sequence)) throw invalidType('sequence', 'a Sequence', sequence);
    return sequence;
  }

  #start(sequence: Sequence, context: Context, only: number | null): Promise<RunResult> {
    const tracker = new Tracker(sequence, context, only);
    checkCloneable(tracker);
    this.#run = new RemoteRun(
      tracker,
      () => this.#usableThread(),
      () => {
        this.#variables = tracker.variables;
        this.#run = null;
        if (!this.#thread?.usable) this.#dropThread();
      },
    );
    return this.#run.result;
  }

  #usableThread(): Thread {
    if (this.#thread?.usable) return this.#thread;
    this.#dropThread();
    const thread = Thread.take();
    unclosedThreads ??= new FinalizationRegistry(closeThread);
    unclosedThreads.register(this, thread, thread);
    this.#thread = thread;
    return thread;
  }

  #dropThread(): void {
    const thread = this.#thread;
    if (!thread) return;
    this.#thread = null;
    unclosedThreads?.unregister(thread);
    const closed = thread.close();
    this.#dropped = this.#dropped.then(() => closed);
  }
}

function closeThread(thread: Thread): void {
  void thread.close();
}

function checkCloneable({ plan }: Tracker): void {
  for (const { data } of plan.modules) {
    try {
      structuredClone(data);
    } catch (error) {
      throw invalidType('setupModule.data', `fit for another thread (${messageOf(error)})`, data);
    }
  }
}
