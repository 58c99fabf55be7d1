import { type InspectOptions, inspect } from 'node:util';
import { checkBoolean, checkChoice, checkObject } from '../support/checks.js';
import { RingdaqError } from '../support/errors.js';
import { inspectFields } from '../support/inspect-fields.js';
import {
  checkNames,
  checkText,
  checkTime,
  checkTimeout,
  checkVariableName,
  trim,
} from './fields.js';

export const STEP_TYPES = [
  'action',
  'if',
  'elseif',
  'else',
  'while',
  'try',
  'catch',
  'end',
] as const;

/** Only `action`, `if`, `elseif` and `while` run their script. */
export type StepType = (typeof STEP_TYPES)[number];

/** The fields of a new {@link Step}. Another step will do. */
export interface StepInit {
  /** `action` by default. */
  type?: StepType;
  label?: string;
  /** Lua code. A condition returns a boolean, and an action nothing. */
  script?: string;
  /** The names that enter the script as globals, and leave it afterwards. */
  variables?: Iterable<string>;
  /** In ms. `Infinity`, the default, is none. */
  timeout?: number;
  disabled?: boolean;
  /** In ms since 1970; now by default. */
  modifiedAt?: number;
  /** In ms since 1970. Null, the default, is never. */
  executedAt?: number | null;
}

/** What a step's sequence keeps up to date. */
export interface StepState {
  /** The step is in a sequence, and that sequence is not modifying it. */
  locked: boolean;
  level: number;
  running: boolean;
  disabled: boolean;
  modifiedAt: number;
  executedAt: number | null;
}

/** Whether steps of this type run their script. */
export function runsScript(type: StepType): boolean {
  return type === 'action' || type === 'if' || type === 'elseif' || type === 'while';
}

/** How messages name a step, as in `step 3 "Ramp up"`. */
export function nameStep(index: number, label: string): string {
  return label ? `step ${index + 1} ${JSON.stringify(label)}` : `step ${index + 1}`;
}

/**
 * A Lua script, or a piece of control flow. A sequence keeps its own copy of each step, which only
 * `sequence.modify()` can change: elsewhere its setters throw `ERR_READ_ONLY`.
 */
export class Step {
  #type: StepType;
  #label: string;
  #script: string;
  #variables: readonly string[];
  #timeout: number;
  readonly #state: StepState;

  constructor(init: StepInit = {}) {
    const {
      type = 'action',
      label = '',
      script = '',
      variables = [],
      timeout = Infinity,
      disabled = false,
      modifiedAt = Date.now(),
      executedAt = null,
    } = checkObject('step', init);
    this.#type = checkChoice('type', type, STEP_TYPES);
    this.#label = trim(checkText('label', label));
    this.#script = checkText('script', script);
    this.#variables = checkNames('variables', variables, checkVariableName);
    this.#timeout = checkTimeout(timeout);
    this.#state = {
      locked: false,
      level: 0,
      running: false,
      disabled: checkBoolean('disabled', disabled),
      modifiedAt: checkTime('modifiedAt', modifiedAt),
      executedAt: executedAt === null ? null : checkTime('executedAt', executedAt),
    };
  }

  get type(): StepType {
    return this.#type;
  }

  set type(value: StepType) {
    this.#type = this.#stamped(checkChoice('type', value, STEP_TYPES));
  }

  /** Trimmed on entry. */
  get label(): string {
    return this.#label;
  }

  set label(value: string) {
    this.#label = this.#stamped(trim(checkText('label', value)));
  }

  /** Lua code. A condition returns a boolean, and an action nothing. */
  get script(): string {
    return this.#script;
  }

  set script(value: string) {
    this.#script = this.#stamped(checkText('script', value));
  }

  /** The names of the variables that enter and leave the script, sorted. */
  get variables(): readonly string[] {
    return this.#variables;
  }

  set variables(value: Iterable<string>) {
    this.#checkUnlocked();
    this.#variables = checkNames('variables', value, checkVariableName);
  }

  /** In ms, rounded up. `Infinity`, the default, is none. */
  get timeout(): number {
    return this.#timeout;
  }

  set timeout(value: number) {
    this.#checkUnlocked();
    this.#timeout = checkTimeout(value);
  }

  /** A whole run skips a disabled step. */
  get disabled(): boolean {
    return this.#state.disabled;
  }

  set disabled(value: boolean) {
    this.#state.disabled = this.#stamped(checkBoolean('disabled', value));
  }

  /** How deeply the step is nested in its sequence, from 0 to 20. */
  get level(): number {
    return this.#state.level;
  }

  /** True from its `step_started` message until the message that stops it. */
  get running(): boolean {
    return this.#state.running;
  }

  /** When the type, label, script or disabled flag was last set, in ms since 1970. */
  get modifiedAt(): number {
    return this.#state.modifiedAt;
  }

  /** When the script last started, in ms since 1970. */
  get executedAt(): number | null {
    return this.#state.executedAt;
  }

  /** @internal */
  get state(): StepState {
    return this.#state;
  }

  /** The fields from which the constructor makes an equal step. */
  toJSON(): StepInit {
    const { type, label, script, variables, timeout, disabled, modifiedAt, executedAt } = this;
    const limit = timeout === Infinity ? {} : { timeout };
    return { type, label, script, variables, ...limit, disabled, modifiedAt, executedAt };
  }

  /** @internal */
  [inspect.custom](depth: number | null, options: InspectOptions): string {
    const { level, running } = this;
    return inspectFields('Step', { ...this.toJSON(), level, running }, depth, options);
  }

  #stamped<T>(value: T): T {
    this.#checkUnlocked();
    this.#state.modifiedAt = Date.now();
    return value;
  }

  #checkUnlocked(): void {
    if (!this.#state.locked) return;
    throw new RingdaqError(
      'ERR_READ_ONLY',
      'This step belongs to a sequence; change it with sequence.modify(index, callback)',
    );
  }
}
