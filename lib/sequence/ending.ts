// How a run ended, and the words for it.
import type { RunError, Status } from './context.js';
import type { Plan } from './plan.js';
import { nameStep } from './step.js';

export interface Ending {
  status: Status;
  error: RunError | null;
  /** The step that called `terminate_sequence()`. */
  terminatedAt?: number;
  /** What failed after the steps. */
  exitErrors?: readonly RunError[];
}

/** What ends a run from outside its scripts. */
export type Interruption = 'cancelled' | 'step-timeout' | 'sequence-timeout';

/** Where in a step's Lua code something happened. */
export interface Position {
  script: string | null;
  line: number | null;
  traceback: string | null;
  nilGlobal?: string | undefined;
}

export const FINISHED: Ending = { status: 'finished', error: null };

const NOWHERE: Position = { script: null, line: null, traceback: null };

/** `cause` continues a sentence that names the step, if `index` is one. */
export function failed(
  plan: Plan,
  status: Status,
  cause: string,
  index: number | null = null,
  position = NOWHERE,
): Ending {
  const label = index === null ? null : plan.steps[index].label;
  const subject = index === null ? null : nameStep(index, label ?? '');
  return { status, error: { ...errorOf(subject, cause, position), index, label } };
}

/** An error outside any step. */
export function errorOf(subject: string | null, cause: string, position = NOWHERE): RunError {
  const { script, line, traceback, nilGlobal } = position;
  const inSetup = line !== null && script === 'setup';
  const where = line === null ? '' : `, line ${line}${inSetup ? ' of the setup script' : ''}`;
  const text = subject === null ? cause : `${subject}${where}: ${cause}`;
  return {
    message: text[0].toUpperCase() + text.slice(1),
    index: null,
    label: null,
    line,
    traceback,
    ...(inSetup && { inSetup }),
    ...(nilGlobal && { nilGlobal }),
  };
}

export function exitHandlerError(cause: string, position?: Position): RunError {
  return errorOf('the on_exit handler', cause, position);
}

export function exitTimedOut(plan: Plan, position?: Position): RunError {
  return exitHandlerError(`the exit timeout of ${plan.exitTimeout} ms has passed`, position);
}

/** The errors fail a run that had finished. A run that had failed keeps its status and error. */
export function withExitErrors(ending: Ending, errors: readonly RunError[]): Ending {
  if (errors.length === 0) return ending;
  const exitErrors = [...(ending.exitErrors ?? []), ...errors];
  if (ending.error) return { ...ending, exitErrors };
  return { status: 'script-error', error: errors[0], exitErrors };
}

export function interrupted(
  plan: Plan,
  status: Interruption,
  index: number | null,
  position?: Position,
): Ending {
  const ofStep = index === null ? '' : ` of ${plan.steps[index].timeout} ms`;
  const cause = {
    cancelled: 'the run was cancelled',
    'step-timeout': `the step's timeout${ofStep} has passed`,
    'sequence-timeout': `the sequence's timeout of ${plan.timeout} ms has passed`,
  }[status];
  return failed(plan, status, cause, index, position);
}
