import type { RunResult } from '../sequence/context.js';
import {
  type Ending,
  exitHandlerError,
  exitTimedOut,
  failed,
  interrupted,
  withExitErrors,
} from '../sequence/ending.js';
import type { Tracker } from '../sequence/tracker.js';
import { messageOf } from '../support/errors.js';
import { Job, type JobOutcome } from './job.js';
import type { Thread, UnexpectedExit } from './thread.js';

/**
 * One run of an Executor, from the caller's thread. It has three stages: the steps, Lua's `on_exit`
 * handlers, and the exits of the modules' caller sides. Each runs even if the one before failed.
 *
 * The stages are chained by callbacks, because promises would not settle for a caller who only polls.
 */
export class RemoteRun {
  readonly tracker: Tracker;
  readonly result: Promise<RunResult>;

  readonly #usableThread: () => Thread;
  readonly #release: () => void;
  #resolve!: (result: RunResult) => void;
  #thread: Thread;
  #stepsJob: Job | null;
  #exitJob: Job | null = null;

  /**
   * @param usableThread Gives the Executor's thread, or a new one if that is lost.
   * @param release Called when the run is over, before its closing message.
   */
  constructor(tracker: Tracker, usableThread: () => Thread, release: () => void) {
    this.tracker = tracker;
    this.result = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#usableThread = usableThread;
    this.#release = release;
    this.#thread = usableThread();

    tracker.begin({ blocksCaller: false });
    const functions = [...tracker.functions.keys()];
    const request = { kind: 'steps', plan: tracker.plan, functions } as const;
    this.#stepsJob = new Job(this.#thread, tracker, request, (end) => this.#afterSteps(end));
  }

  /** Ends the steps. The later stages have only their timeout. */
  cancel(): void {
    this.#stepsJob?.cancel();
  }

  /** Delivers all that has arrived. */
  poll(): void {
    (this.#stepsJob ?? this.#exitJob)?.poll();
  }

  #afterSteps(outcome: JobOutcome): void {
    const ending = this.#endingOfSteps(outcome);
    this.#stepsJob = null;
    this.tracker.endSteps(ending);
    if (this.#thread.hasExitHandlers) this.#runExitHandlers(ending);
    else this.#exitCallerSides(ending);
  }

  #endingOfSteps({ ending, lostTo }: JobOutcome): Ending {
    const { plan, runningIndex } = this.tracker;
    if (lostTo === null) return ending;
    if (ending?.error) return ending;
    if (typeof lostTo === 'string') return interrupted(plan, lostTo, runningIndex);
    const status = lostTo.outOfMemory ? 'memory-limit' : 'script-error';
    return failed(plan, status, describeExit(lostTo), runningIndex);
  }

  #runExitHandlers(ending: Ending): void {
    const { tracker } = this;
    const functions = [...tracker.functions.keys()];
    const request = { kind: 'exit', plan: tracker.currentPlan(), functions, ending } as const;
    try {
      this.#thread = this.#usableThread();
      this.#exitJob = new Job(this.#thread, tracker, request, (outcome) => {
        this.#exitJob = null;
        this.#exitCallerSides(this.#endingOfExit(outcome, ending));
      });
    } catch (error) {
      this.#exitCallerSides(withExitErrors(ending, [exitHandlerError(messageOf(error))]));
    }
  }

  #endingOfExit({ ending, lostTo }: JobOutcome, ofSteps: Ending): Ending {
    if (lostTo === null) return ending;
    const error =
      typeof lostTo === 'string'
        ? exitTimedOut(this.tracker.plan)
        : exitHandlerError(describeExit(lostTo));
    return withExitErrors(ending ?? ofSteps, [error]);
  }

  #exitCallerSides(ending: Ending): void {
    const { callerSides, plan } = this.tracker;
    // An idle worker collects no garbage, so the next run's memory would add to this run's.
    if (ending.status === 'memory-limit') void this.#thread.stop();
    const finish = (last: Ending) => this.#resolve(this.tracker.finish(last, this.#release));
    if (callerSides.haveExit) void callerSides.exit(ending, plan.exitTimeout).then(finish);
    else finish(ending);
  }
}

function describeExit({ cause }: UnexpectedExit): string {
  return `the Executor's thread ended: ${cause}`;
}
