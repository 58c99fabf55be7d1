// The part of one of our own setup modules that lives on the caller's thread. What must outlast the
// steps' thread belongs there, since an Executor ends that thread when a step is stuck.
import type { HostFunction } from '../lua/values.js';
import type { Host, RunResult, Variables } from './context.js';

/**
 * The key of a method of a module's source. The method is called synchronously when a run starts,
 * and must not throw. The module's `open` comes later, perhaps on another thread, or never.
 */
export const ON_RUN_START = Symbol('onRunStart');

export interface RunHook {
  [ON_RUN_START]?(run: StartingRun): CallerSide | undefined;
}

/** What a module is told of the run. */
export interface StartingRun {
  /** Its fields may change once the hook has returned. */
  readonly sequence: { toJSON(): object };
  /** The index of the single step to run. */
  readonly only: number | null;
  readonly variables: Variables;
  /** In ms since 1970. */
  readonly time: number;
  /** Whether the steps run on the caller's thread, whose event loop then stands still. */
  readonly blocksCaller: boolean;
  /** What the run's modules {@link CallerSide.describe} at the moment, merged. */
  describeModules(): Record<string, unknown>;
}

/** What a module keeps on the caller's thread for one run. */
export interface CallerSide {
  /** Takes the place of the source's `data`, for this run. */
  data: unknown;
  /** The module's `open` gets these as its third argument, and calls them as {@link Blocking}. */
  functions?: Readonly<Record<string, HostFunction>>;
  /** Fields for the record of the run, as JSON can hold them. */
  describe?(): Record<string, unknown>;
  /**
   * Called after the steps and Lua's `on_exit` handlers, however they ended. It must settle within
   * `timeout` ms. It never rejects, but resolves to a sentence for each thing that failed.
   */
  exit?(timeout: number): Promise<string[]>;
  /** Called last, when the result is known. A throw is reported as a failure of the run's exit. */
  close(result: RunResult): void;
}

/** The run as our own modules see it in the steps' thread. */
export interface OwnHost extends Host {
  /** Says that the script has changed what is measured, or has waited for it to change. */
  noteAction(action: Action): void;
  onAction(listener: (action: Action) => void): void;
}

export type Action = 'sleep' | 'instrument command';

/** A caller side's functions as the steps' thread sees them. A call returns when it has settled. */
export type Blocking<Functions> = {
  [Name in keyof Functions]: Functions[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Awaited<Result>
    : never;
};
