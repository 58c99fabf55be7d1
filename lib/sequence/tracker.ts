import type { HostFunction, LuaScalar } from '../lua/values.js';
import { checkObject } from '../support/checks.js';
import { invalidType, messageOf } from '../support/errors.js';
import { isThenable } from '../support/thenable.js';
import { CallerSides } from './caller-sides.js';
import type { Context, Message, MessageType, RunError, RunResult, Variables } from './context.js';
import { type Ending, withExitErrors } from './ending.js';
import { writeOutput, writeStderr, writeStdout } from './output.js';
import { checkFunctions, makePlan, type Plan, type Runnable } from './plan.js';
import type { StepState } from './step.js';

/** The part of a sequence that a run keeps up to date. */
export interface SequenceState {
  running: boolean;
  executedAt: number | null;
  error: RunError | null;
}

/** What a run needs of the sequence that it was started on. */
export interface TrackedSequence extends Runnable {
  readonly state: SequenceState;
  at(index: number): { readonly state: StepState };
  checkIdle(): void;
  toJSON(): object;
}

/**
 * The caller's side of one run, wherever its steps execute. It updates the sequence from the
 * messages, passes those on, and makes sure that each thing started is stopped exactly once.
 */
export class Tracker {
  readonly plan: Plan;
  readonly functions: Map<string, HostFunction>;
  readonly callerSides: CallerSides;
  /** Takes the place of a missing `onMessage`. */
  defaultOnMessage: (message: Message) => unknown = writeOutput;

  readonly #sequence: TrackedSequence;
  readonly #variables: Map<string, LuaScalar>;
  readonly #onMessage: Context['onMessage'];
  #runningIndex: number | null = null;
  #runningStep: StepState | null = null;
  #warned = false;
  /** The time of the last message. A run's times never go back, though the clock may. */
  #lastMessageTime = 0;

  /** Checks the arguments, and changes nothing yet. */
  constructor(sequence: TrackedSequence, context: Context, only: number | null) {
    const { onMessage } = checkObject('context', context);
    if (onMessage !== undefined && typeof onMessage !== 'function') {
      throw invalidType('onMessage', 'a function', onMessage);
    }
    sequence.checkIdle();
    this.plan = makePlan(sequence, context, only);
    this.functions = checkFunctions(context);
    this.#sequence = sequence;
    this.#variables = new Map(this.plan.variables);
    this.#onMessage = onMessage;
    this.callerSides = new CallerSides([context.setupModule ?? []].flat());
  }

  get variables(): Variables {
    return Object.fromEntries(this.#variables);
  }

  /** The step whose start was delivered, but not yet its end. */
  get runningIndex(): number | null {
    return this.#runningIndex;
  }

  /** `blocksCaller` tells whether the steps are to run on this thread. */
  begin({ blocksCaller }: { blocksCaller: boolean }): void {
    const sequence = this.#sequence;
    const { only, modules } = this.plan;
    const time = Date.now();
    Object.assign(sequence.state, { running: true, executedAt: time, error: null });
    this.callerSides.start(modules, {
      sequence,
      only,
      variables: this.variables,
      time,
      blocksCaller,
    });
  }

  /** One of `context.functions`, or of the caller side of the setup module with this index. */
  findFunction(name: string, module?: number): HostFunction {
    if (module !== undefined) return this.callerSides.findFunction(module, name);
    return this.functions.get(name) as HostFunction;
  }

  /** The plan with the variables as they are now, for a thread that takes over from a lost one. */
  currentPlan(): Plan {
    return { ...this.plan, variables: this.#variables };
  }

  setVariable(name: string, value: LuaScalar | undefined): void {
    if (value === undefined) this.#variables.delete(name);
    else this.#variables.set(name, value);
  }

  deliverStart(): Promise<void> | undefined {
    const time = this.#sequence.state.executedAt ?? Date.now();
    return this.deliver('sequence_started', null, 'Sequence started', time);
  }

  /** Never throws. Returns a promise, which never rejects, while the consumer is busy. */
  deliver(
    type: MessageType,
    index: number | null,
    content: string | Buffer,
    clockTime: number,
  ): Promise<void> | undefined {
    const time = Math.max(clockTime, this.#lastMessageTime);
    this.#lastMessageTime = time;
    if (type === 'step_started') this.#startStep(index as number, time);
    else if (type !== 'output') this.#stopStep();
    const message: Message =
      typeof content === 'string'
        ? { type, index, text: content, time }
        : { type, index, text: content.toString('utf8', 0, MAX_TEXT_BYTES), time, bytes: content };
    try {
      const busy = (this.#onMessage ?? this.defaultOnMessage)(message);
      if (isThenable(busy)) return Promise.resolve(busy).then(ignore, (error) => this.#warn(error));
    } catch (error) {
      this.#warn(error);
    }
    return undefined;
  }

  /** Passes on what a setup module in another thread wrote to its console. */
  write(descriptor: number, content: string | Buffer): Promise<void> | undefined {
    return descriptor === 1 ? writeStdout(content) : writeStderr(content);
  }

  /** Stops a step that could not say so itself, because its thread is gone. */
  endSteps({ error }: Ending): void {
    if (!error || this.#runningIndex === null) return;
    this.deliver('step_stopped_with_error', this.#runningIndex, error.message, Date.now());
  }

  /** `release` is called before the closing message, so that its receiver may start a new run. */
  finish(beforeClosing: Ending, release?: () => void): RunResult {
    const closingErrors = this.callerSides.close(this.#resultOf(beforeClosing));
    const ending = withExitErrors(beforeClosing, closingErrors);
    const { error, terminatedAt } = ending;
    Object.assign(this.#sequence.state, { running: false, error: Object.freeze(error) });
    release?.();
    const result = this.#resultOf(ending);
    if (error) this.deliver('sequence_stopped_with_error', error.index, error.message, Date.now());
    else this.deliver('sequence_stopped', terminatedAt ?? null, 'Sequence finished', Date.now());
    return result;
  }

  #resultOf({ status, error, exitErrors }: Ending): RunResult {
    return { status, error, variables: this.variables, ...(exitErrors && { exitErrors }) };
  }

  #startStep(index: number, time: number): void {
    this.#runningIndex = index;
    this.#runningStep = this.#sequence.at(index).state;
    this.#runningStep.running = true;
    this.#runningStep.executedAt = time;
  }

  #stopStep(): void {
    if (this.#runningStep) this.#runningStep.running = false;
    this.#runningIndex = null;
    this.#runningStep = null;
  }

  #warn(error: unknown): void {
    if (this.#warned) return;
    this.#warned = true;
    process.emitWarning(`onMessage failed, and the run goes on: ${messageOf(error)}`, {
      code: 'ERR_ON_MESSAGE',
    });
  }
}

/** The most bytes that are decoded for a message's `text`. That many always fit in a string. */
const MAX_TEXT_BYTES = 2 ** 28;

const ignore = () => {};
