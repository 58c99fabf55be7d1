import { type InspectOptions, inspect } from 'node:util';
import { checkInteger, checkObject, checkString } from '../support/checks.js';
import { invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { inspectFields } from '../support/inspect-fields.js';
import { checkSignal } from '../trigger/wait.js';
import type { Context, ExecuteOptions, RunError, RunResult } from './context.js';
import { checkList, checkText, checkTime, trimEnd } from './fields.js';
import { Metadata, type MetadataInit } from './metadata.js';
import { Step, type StepInit } from './step.js';
import { endOfConstruct, findStructureFault, Indenter, opensBlock } from './structure.js';
import { type SequenceState, Tracker } from './tracker.js';

export const MAX_STEPS = 65_535;

/** The fields of a new {@link Sequence}. Another sequence will do, and gives a copy. */
export interface SequenceInit extends MetadataInit {
  /** Lua code that runs before each step's script. */
  setup?: string;
  /** When the last run started, in ms since 1970. Null, the default, is never. */
  executedAt?: number | null;
  /** Copied, with their times as given. */
  steps?: Iterable<StepInit>;
}

/**
 * A list of steps that automates a measurement. After each edit it recomputes the steps' levels and
 * disabled flags. While it runs, edits to the steps and the setup script throw `ERR_BUSY`.
 */
export class Sequence extends Metadata implements Iterable<Step> {
  /** The most steps that a sequence can have: 65,535. */
  static readonly maxSize: number = MAX_STEPS;

  #setup = '';
  readonly #steps: Step[] = [];
  /** Null after steps were taken off the end, until it is needed again. */
  #indenter: Indenter | null = new Indenter();
  #modifying = false;
  readonly #state: SequenceState = { running: false, executedAt: null, error: null };

  constructor(init: SequenceInit = {}) {
    super(checkObject('sequence', init));
    const { setup = '', executedAt = null, steps = [] } = init;
    this.setup = setup;
    if (executedAt !== null) this.#state.executedAt = checkTime('executedAt', executedAt);
    for (const fields of checkList('steps', steps)) {
      this.#checkRoom();
      const step = lockedCopy(fields);
      this.#steps.push(step);
      this.#indenter?.add(step);
    }
  }

  /** Lua code that runs before each step's script. Trailing white space is removed. */
  get setup(): string {
    return this.#setup;
  }

  set setup(value: string) {
    this.checkIdle();
    this.#setup = trimEnd(checkText('setup', value));
  }

  /** Whether more than the timeout has passed since the last run started. */
  get timeoutElapsed(): boolean {
    const { executedAt } = this.#state;
    return executedAt !== null && Date.now() - executedAt > this.timeout;
  }

  /** True from the call that starts a run until just before its closing message. */
  get running(): boolean {
    return this.#state.running;
  }

  /** When the last run started, in ms since 1970. */
  get executedAt(): number | null {
    return this.#state.executedAt;
  }

  /**
   * The error of the last run. Its index follows the step through edits, and goes with it. Between
   * runs it can be cleared with null, or set: a `message` and an optional `index` are enough.
   */
  get error(): RunError | null {
    return this.#state.error;
  }

  set error(value: (Pick<RunError, 'message'> & Partial<RunError>) | null) {
    this.checkIdle();
    if (value === null) {
      this.#state.error = null;
      return;
    }
    const { index = null, line = null, traceback = null } = checkObject('error', value);
    const message = checkString('error.message', value.message);
    const label = index === null ? null : this.#steps[this.checkIndex(index)].label;
    this.#state.error = Object.freeze({ ...value, message, index, label, line, traceback });
  }

  /** What is wrong with the nesting. While there is something, the levels are approximate. */
  get indentationError(): string | null {
    return (this.#indenter ?? this.#reindent()).error;
  }

  /** The number of steps, at most 65,535. */
  get size(): number {
    return this.#steps.length;
  }

  get empty(): boolean {
    return this.#steps.length === 0;
  }

  /** The steps, in a new array. */
  get steps(): readonly Step[] {
    return [...this.#steps];
  }

  /** @internal */
  get state(): SequenceState {
    return this.#state;
  }

  /** The step at `index`; -1 is the last. Throws a RangeError if there is none. */
  at(index: number): Step {
    return this.#steps[
      this.checkIndex(index < 0 && index >= -this.size ? index + this.size : index)
    ];
  }

  [Symbol.iterator](): IterableIterator<Step> {
    return this.#steps.values();
  }

  /** The steps from last to first. */
  reversed(): IterableIterator<Step> {
    return this.#steps.toReversed().values();
  }

  /** Appends a copy of `step`. */
  push(step: StepInit): void {
    this.insert(this.size, step);
  }

  /** Removes the last step and returns it, if there is one. */
  pop(): Step | undefined {
    this.checkIdle();
    return this.empty ? undefined : this.#splice(this.size - 1, 1)[0];
  }

  /** Puts a copy of `step` before the one at `index`, or at the end. */
  insert(index: number, step: StepInit): void {
    this.checkIdle();
    this.#checkRoom();
    checkInteger('index', index, 0, this.size);
    const copy = lockedCopy(step);
    if (index < this.size) {
      this.#splice(index, 0, copy);
    } else {
      indent(copy, this.#indenter ?? this.#reindent());
      this.#steps.push(copy);
    }
  }

  /** Replaces the step at `index` with a copy of `step`. */
  assign(index: number, step: StepInit): void {
    this.checkIdle();
    this.#splice(this.checkIndex(index), 1, lockedCopy(step));
  }

  /** Removes the step at `index`, or those from there up to but not including `end`. */
  erase(index: number, end?: number): void {
    this.checkIdle();
    if (end === undefined) {
      this.#splice(this.checkIndex(index), 1);
    } else {
      checkInteger('index', index, 0, this.size);
      this.#splice(index, checkInteger('end', end, index, this.size) - index);
    }
  }

  /**
   * Lets `change` set the fields of the step at `index`. Enabling an `if`, `while` or `try` enables
   * its whole construct. If `change` throws, what it had set stays, and the error passes on.
   */
  modify(index: number, change: (step: Step) => void): void {
    this.checkIdle();
    const step = this.#steps[this.checkIndex(index)];
    if (typeof change !== 'function') throw invalidType('change', 'a function', change);
    const { type, disabled } = step;
    this.#modifying = true;
    step.state.locked = false;
    try {
      change(step);
    } finally {
      step.state.locked = true;
      this.#modifying = false;
      if (step.type !== type) this.#reindent();
      if (disabled && !step.disabled && opensBlock(step.type)) this.#enableConstruct(index);
      if (step.disabled !== disabled) this.#reindent();
    }
  }

  /** Throws `ERR_BAD_STRUCTURE`, naming the step, unless every block is complete and in order. */
  checkSyntax(): void {
    const fault = findStructureFault(this.#steps);
    if (fault) throw new RingdaqError('ERR_BAD_STRUCTURE', fault.message);
  }

  /**
   * Runs the sequence in this thread, which it blocks from the first step to the last. Use an
   * `Executor` to keep the event loop turning, to call async functions, or to end a step that is
   * stuck in a library function.
   * @returns How the run ended. It rejects only for a wrong argument, or with `ERR_BUSY`.
   */
  async execute(context: Context = {}, options: ExecuteOptions = {}): Promise<RunResult> {
    const { step, signal } = checkObject('options', options);
    if (signal !== undefined) checkSignal(signal);
    const tracker = new Tracker(this, context, step === undefined ? null : this.checkIndex(step));
    tracker.begin({ blocksCaller: true });
    const { runHere } = await import('./execute.js');
    tracker.deliverStart();
    const ending = await runHere(tracker, signal);
    return tracker.finish(await tracker.callerSides.exit(ending, tracker.plan.exitTimeout));
  }

  /** The fields from which the constructor makes an equal sequence. */
  toJSON(): SequenceInit {
    const { label, name, id, maintainers, tags, engine, setup, timeout, autorun, disabled } = this;
    return {
      ...{ label, name, id, maintainers, tags, engine, setup, autorun, disabled },
      ...(timeout === Infinity ? {} : { timeout }),
      executedAt: this.executedAt,
      steps: this.#steps.map((step) => step.toJSON()),
    };
  }

  /** @internal */
  [inspect.custom](depth: number | null, options: InspectOptions): string {
    const { running, error } = this;
    return inspectFields(
      'Sequence',
      { ...this.toJSON(), steps: this.#steps, running, error },
      depth,
      options,
    );
  }

  /** @internal */
  checkIdle(): void {
    if (this.#state.running) {
      throw new RingdaqError('ERR_BUSY', 'The sequence is running; wait for the end, or cancel it');
    }
    if (this.#modifying) {
      throw new RingdaqError('ERR_BUSY', 'The sequence is inside modify(); do this after it');
    }
  }

  /** @internal */
  checkIndex(index: number): number {
    if (this.empty) throw outOfRange('index', 'that of a step (the sequence has none)', index);
    return checkInteger('index', index, 0, this.size - 1);
  }

  #checkRoom(): void {
    if (this.size < MAX_STEPS) return;
    throw outOfRange('The number of steps', `at most ${MAX_STEPS}`, this.size + 1);
  }

  #splice(start: number, count: number, ...added: Step[]): Step[] {
    const removed = this.#steps.splice(start, count, ...added);
    for (const { state } of removed) Object.assign(state, { locked: false, level: 0 });
    const { error } = this.#state;
    if (error !== null && error.index !== null && error.index >= start) {
      const index = error.index + added.length - count;
      const gone = error.index < start + count;
      this.#state.error = gone ? null : Object.freeze({ ...error, index });
    }
    // Removing the last steps changes nothing for those before.
    if (start === this.size) this.#indenter = null;
    else this.#reindent();
    return removed;
  }

  #enableConstruct(start: number): void {
    for (const { state } of this.#steps.slice(start, endOfConstruct(this.#steps, start))) {
      if (state.disabled) Object.assign(state, { disabled: false, modifiedAt: Date.now() });
    }
  }

  #reindent(): Indenter {
    this.#indenter = new Indenter();
    for (const step of this.#steps) indent(step, this.#indenter);
    return this.#indenter;
  }
}

function indent(step: Step, indenter: Indenter): void {
  if (indenter.add(step)) step.state.modifiedAt = Date.now();
}

function lockedCopy(fields: StepInit): Step {
  const step = new Step(checkObject('step', fields));
  step.state.locked = true;
  return step;
}
