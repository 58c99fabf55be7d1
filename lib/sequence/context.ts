// What goes into a run, and what comes out of it.
import type { EngineName, HostFunction, LuaFloat, LuaScalar, LuaValue } from '../lua/values.js';

/** Values by name. One run's variables can go into the next with every subtype and byte kept. */
export type Variables = Record<string, LuaScalar>;

/** The surroundings of a run. The run does not change it. */
export interface Context {
  /** The variables to start with. A step sees only those that it lists. */
  variables?: Readonly<Variables>;
  /** Global functions that run on the caller's thread. In an Executor they may be async. */
  functions?: Readonly<Record<string, HostFunction>>;
  /** One or more {@link SetupModule}s, loaded in the thread that runs the steps. */
  setupModule?: ModuleSource | readonly ModuleSource[];
  /**
   * Receives each message, in order; without it, output goes to standard output. If it returns a
   * promise, an Executor delivers the next message once that has settled. If it throws or rejects,
   * the run goes on, and the first such error becomes a process warning.
   */
  onMessage?: (message: Message) => unknown;
  /** The bytes of Lua memory that a step may hold: 1 MiB to 1 GiB, and 256 MiB by default. */
  memoryLimit?: number;
  /**
   * The ms that the setup script's `on_exit` handlers get together, and after them each
   * instrument's `on_exit` commands: 10,000 by default.
   */
  exitTimeout?: number;
}

/**
 * A module's URL, or its path from the working directory. `data` reaches the module as a structured
 * clone in an Executor, and as it is in `execute`.
 */
export type ModuleSource = string | URL | { url: string | URL; data?: unknown };

/** The exports of a module named in `context.setupModule`. */
export interface SetupModule<Data = unknown, State = Data> {
  /**
   * Called once, before the first step. It returns the state that lasts for this run; without it,
   * the state is `data`. A throw ends the run with `script-error`.
   */
  open?(data: Data, host: Host): State | Promise<State>;
  /**
   * Called before each step, ahead of the setup script. It returns the globals to define. They are
   * copied into Lua each time, so it may return the same object again and again.
   */
  default(state: State, host: Host): Readonly<Record<string, LuaValue>> | undefined;
  /**
   * Called once when the run ends, after the `on_exit` handlers. A throw turns a run that had
   * finished into a `script-error`. It is not called if an Executor has to end the whole thread,
   * 0.5 s after a cancel or a timeout. The module is then opened anew for the handlers, if any.
   */
  close?(state: State): void | Promise<void>;
}

/** The run, as a {@link SetupModule} sees it. It is one object for the whole run. */
export interface Host {
  readonly engine: EngineName;
  /**
   * Throws if the step has been cancelled or has run out of time; let that error pass. Call it now
   * and then in a function that works for long.
   */
  check(): void;
  /**
   * Blocks until `attempt` returns true, or gives false after `timeout` ms. `attempt` is called at
   * least once, and should block for up to the few milliseconds that it is given. Between attempts
   * this throws as {@link check} does.
   *
   * @example host.wait((timeout) => trigger.waitSync({ timeout }), 5000)
   */
  wait(attempt: (timeout: number) => boolean, timeout?: number): boolean;
  /** A count that can outgrow 32 bits, such as a frame position: a float on fengari. */
  wide(count: number): number | LuaFloat;
}

export const MESSAGE_TYPES = [
  'sequence_started',
  'sequence_stopped',
  'sequence_stopped_with_error',
  'step_started',
  'step_stopped',
  'step_stopped_with_error',
  'output',
] as const;

/** What a {@link Message} tells of. Each `print` is one `output`. */
export type MessageType = (typeof MESSAGE_TYPES)[number];

/** An event of a run. The last one is `sequence_stopped` or `sequence_stopped_with_error`. */
export interface Message {
  readonly type: MessageType;
  /** The step's index, from 0. Null for the sequence, and for the output of `on_exit` handlers. */
  readonly index: number | null;
  /** For `output`, one `print` with its newline. */
  readonly text: string;
  /** When it happened, in ms since 1970. */
  readonly time: number;
  /** The exact output, present only if it is not UTF-8. `text` then has U+FFFD in places. */
  readonly bytes?: Buffer;
}

/** How a run ended. */
export type Status =
  | 'finished'
  | 'script-error'
  | 'bad-structure'
  | 'step-timeout'
  | 'sequence-timeout'
  | 'memory-limit'
  | 'cancelled'
  | 'disabled';

/** Why a run did not finish. */
export interface RunError {
  /** One sentence for people, with the step's number, its label and the line where known. */
  readonly message: string;
  /** The index of the step that was running, from 0. */
  readonly index: number | null;
  /** That step's label. */
  readonly label: string | null;
  /** The line in the step's script, or in the setup script if `inSetup` is true. */
  readonly line: number | null;
  /** Present only if `line` is one of the setup script. */
  readonly inSetup?: true;
  /** Present only if the script indexed or called a global that is nil. It is that global's name. */
  readonly nilGlobal?: string;
  /** Lua's stack at that moment. */
  readonly traceback: string | null;
}

/** The outcome of a run. A script's failure is an outcome, not an exception. */
export interface RunResult {
  readonly status: Status;
  /** Null exactly when the status is `finished`. */
  readonly error: RunError | null;
  /** The context's variables, as the steps left them. */
  readonly variables: Variables;
  /**
   * Present only if something failed after the steps, such as an `on_exit` handler. If the steps had
   * finished, the first of these is also `error`, and the status is `script-error`.
   */
  readonly exitErrors?: readonly RunError[];
}

/** The options of `sequence.execute()`. */
export interface ExecuteOptions {
  /** Runs only the step with this index, even if it is disabled or the structure is wrong. */
  step?: number;
  /** Cancels the run. While steps run, only `onMessage` or a host function gets to abort it. */
  signal?: AbortSignal;
}
