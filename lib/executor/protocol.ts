// What passes between an Executor and its worker.
//
// Messages and variables go as records (records.ts) through a RecordQueue. Requests, calls, replies
// and reports go through a MessagePort. The Executor handles a call or a report only after all the
// records in the queue. Triggers carry cancel, resume and the arrival of a reply.
import type { EngineName } from '../lua/values.js';
import type { Ending } from '../sequence/ending.js';
import type { Plan } from '../sequence/plan.js';

/** The worker's `workerData` is its port, and this is the first message there. Numbers are handles. */
export interface Channels {
  records: SharedArrayBuffer;
  recordsArrived: number;
  cancelled: number;
  resumed: number;
  replied: number;
  /** See {@link Deadline}. */
  deadline: Float64Array;
  /** The worker sets this engine up while it waits for its first run. */
  likelyEngine: EngineName | undefined;
}

/**
 * A run is one job, or two if its setup script called `on_exit`. The second goes to the same worker
 * if that still works, and finds the setup modules open there.
 */
export type JobRequest = { plan: Plan; functions: string[] } & (
  | { kind: 'steps' }
  | { kind: 'exit'; ending: Ending }
);

/** A list of values: as it is if all are primitives, or else serialized. */
export type Packed = readonly unknown[] | Uint8Array;

export interface Call {
  kind: 'call';
  id: number;
  name: string;
  /** The index of the setup module on whose caller side the function is, if it is on one. */
  module: number | undefined;
  args: Packed;
}

export type Reply = { kind: 'reply'; id: number } & ({ results: Packed } | { error: string });

/** `scriptsEnded` comes first if there are setup modules, which may take too long to close. */
export interface Report {
  kind: 'scriptsEnded' | 'done';
  ending: Ending;
  /** The records that found no room once the run had to end. They continue the queue's bytes. */
  overflow: Uint8Array[];
}

/** The setup script has called `on_exit`. This is told at once, in case the worker gets stuck. */
export interface HasExitHandlers {
  kind: 'hasExitHandlers';
}

/** The thread is exiting by itself. */
export interface Exiting {
  kind: 'exiting';
  cause: string;
}

export type ToWorker = JobRequest | Reply;
export type FromWorker = Call | Report | HasExitHandlers | Exiting;

/** When the worker should have ended the run, shared so that its Executor sees if it has not. */
export class Deadline {
  readonly cells: Float64Array;
  /** `performance.now()` has an origin for each thread, unlike `hrtime`. */
  readonly #origin = Number(process.hrtime.bigint()) / 1e6 - performance.now();

  constructor(cells: Float64Array = new Float64Array(new SharedArrayBuffer(8))) {
    this.cells = cells;
  }

  /** A negative time marks a step's timeout, so that one store changes both the time and its kind. */
  set(time: number, ofStep: boolean): void {
    this.cells[0] = (time + this.#origin) * (ofStep ? -1 : 1);
  }

  /** The timeout that passed more than `grace` ms ago, if one did. */
  overdue(grace: number): 'step-timeout' | 'sequence-timeout' | null {
    const [cell] = this.cells;
    if (performance.now() + this.#origin < Math.abs(cell) + grace) return null;
    return cell < 0 ? 'step-timeout' : 'sequence-timeout';
  }
}
