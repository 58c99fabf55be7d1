import type { TypedArray } from '../../lib/support/element-type.js';
import type { Watchable } from './core.js';
import type { KernelRequest } from './kernels.js';

/** A value serialized for another thread. */
export type SerializedValue = string | Uint8Array;

/** What became of this thread's tasks since the last `collect`. */
export interface Batch {
  idle: boolean;
  /** Triples: a task's id, what happened to it, and its result or that result's place in `values`. */
  events: Float64Array;
  values: unknown[];
}

/**
 * One thread's end of a pool. Each `add` method gives the task's id, negated if the task has to
 * wait for room, which it does only if `wait` is true.
 */
export interface NativePool extends Watchable {
  addFunction(
    name: string | undefined,
    delay: number,
    wait: boolean,
    address: bigint | object,
    buffers: readonly TypedArray[] | undefined,
  ): number;
  addKernel(name: string | undefined, delay: number, wait: boolean, request: KernelRequest): number;
  /** @param memories The ids of the native memory that `input` refers to. */
  addScript(
    name: string | undefined,
    delay: number,
    wait: boolean,
    entry: string,
    input: SerializedValue,
    memories: readonly number[] | undefined,
  ): number;
  /** If there is nothing to report, only whether the pool is idle. */
  collect(): Batch | boolean;
  cancel(id: number): boolean;
  cancelPending(): number;
  /** Pending, running or ended. */
  state(id: number): 0 | 1 | 2;
  /** Returns when there may be something to collect or take. */
  wait(ms: number): void;
  threads(): number;
  capacity(): number;
  pending(): number;
  shutdownRequested(): boolean;
  pendingNames(): string[];
  runningNames(): string[];
  /** Blocks while a running task uses a SharedArrayBuffer of this thread. */
  close(): void;

  // For the owner.
  handle(): number;
  requestShutdown(): void;
  /** Cancels what has not started, and refuses new tasks. */
  stop(): void;
  /** How many more workers could be at work right now, with at most `limit` in all. */
  missingWorkers(limit: number): number;
  failNextScript(message: string): void;
  /** Whether a native task has yet to finish with a SharedArrayBuffer of this thread. */
  sharedBufferInUse(): boolean;

  // For a worker.
  /** Starts the next task if it is a JavaScript one, and gives its module's URL and export's name. */
  take(): string | undefined;
  input(): SerializedValue;
  /** Must be followed by `take` or `close`. */
  finish(threw: boolean, output: SerializedValue): void;
}

export interface PoolBinding {
  Pool: {
    new (threads: number, capacity: number): NativePool;
    /** Joins a pool as one of its workers. */
    new (handle: number): NativePool;
  };
  /** Where a view lies, if it is on the memory of a Ring or SlidingBuffer. */
  locateMemory(view: TypedArray): { id: number; offset: number } | undefined;
}
