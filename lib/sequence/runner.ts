// Runs a plan's scripts in a sandbox, and says what their outcomes mean for the run.

import type { Script, Warning } from '../lua/engine.js';
import type { Environment, Failure, Outcome, Sandbox } from '../lua/sandbox.js';
import { badArgument, type HostFunction, type LuaArgument, type LuaScalar } from '../lua/values.js';
import type { MessageType, RunError, Status } from './context.js';
import {
  type Ending,
  errorOf,
  exitHandlerError,
  exitTimedOut,
  FINISHED,
  failed,
  interrupted,
} from './ending.js';
import { runFlow } from './flow.js';
import type { Limits } from './limits.js';
import type { CallModule, SetupModules } from './modules.js';
import { writeStderr } from './output.js';
import type { Plan } from './plan.js';
import { nameStep, runsScript } from './step.js';

/** What the scripts need of whoever started the run: `execute`, or an Executor. */
export interface Caller {
  readonly limits: Limits;
  readonly functions: Readonly<Record<string, HostFunction>>;
  readonly callModule: CallModule;
  send(type: MessageType, index: number | null, content: string | Buffer): void;
  setVariable(name: string, value: LuaScalar | undefined): void;
  /** Blocks for up to `timeout` ms, and returns whether the run was cancelled meanwhile. */
  sleep(timeout: number): boolean;
  /** Called before each step. Blocks while the run is paused. */
  waitWhilePaused?(): void;
  /** Called the first time that the setup script calls `on_exit`. */
  exitHandlerDeclared?(): void;
}

export function endingFor(plan: Plan, { reason }: Limits, index: number | null, outcome?: Outcome) {
  if (reason === null) return null;
  if (reason === 'terminated') return { ...FINISHED, terminatedAt: index ?? undefined };
  return interrupted(plan, reason, index, outcome?.kind === 'returned' ? undefined : outcome);
}

export class Runner implements Environment {
  readonly memoryLimit: number;
  readonly setup: Script | null;
  /** Whether the setup script has called `on_exit`. */
  hasExitHandlers = false;

  readonly #plan: Plan;
  readonly #caller: Caller;
  readonly #limits: Limits;
  readonly #sandbox: Sandbox;
  readonly #modules: SetupModules;
  readonly #scripts: Script[];
  readonly #builtins: Record<string, HostFunction>;
  #index: number | null = null;
  #warnedOfWrap = false;

  constructor(plan: Plan, caller: Caller, sandbox: Sandbox, modules: SetupModules) {
    this.memoryLimit = plan.memoryLimit;
    this.setup = plan.setup ? { name: 'setup', source: plan.setup } : null;
    this.#plan = plan;
    this.#caller = caller;
    this.#limits = caller.limits;
    this.#sandbox = sandbox;
    this.#modules = modules;
    this.#scripts = plan.steps.map(({ script }) => ({ name: 'script', source: script }));
    this.#builtins = {
      sleep: (seconds: LuaArgument) => this.#sleep(seconds),
      terminate_sequence: () => caller.limits.terminate(),
      ...caller.functions,
    };
  }

  runSteps(): Ending {
    const { steps, only } = this.#plan;
    if (only === null) return runFlow(steps, (index) => this.#runStep(index)) ?? FINISHED;
    const result = runsScript(steps[only].type) && this.#runStep(only);
    return typeof result === 'boolean' ? FINISHED : result;
  }

  /** The handlers see every variable that a step lists. Returns their failures. */
  runExitHandlers(status: Status): RunError[] {
    const variables = new Set(this.#plan.steps.flatMap((step) => step.variables));
    this.#index = null;
    return this.#sandbox
      .runExitHandlers(status, [...variables], this)
      .map((failure) =>
        failure.kind === 'interrupted'
          ? exitTimedOut(this.#plan, failure)
          : exitHandlerError(this.#causeOf(failure), failure),
      );
  }

  exitHandlerDeclared(): void {
    if (!this.hasExitHandlers) this.#caller.exitHandlerDeclared?.();
    this.hasExitHandlers = true;
  }

  interrupted(): boolean {
    return this.#limits.reached();
  }

  print(line: string | Buffer): void {
    this.#caller.send('output', this.#index, line);
  }

  integerWrapped({ message, script, line }: Warning): void {
    if (this.#warnedOfWrap) return;
    this.#warnedOfWrap = true;
    const index = this.#index;
    const subject =
      index === null ? 'the on_exit handler' : nameStep(index, this.#plan.steps[index].label);
    writeStderr(
      `warning: ${errorOf(subject, message, { script, line, traceback: null }).message}\n`,
    );
  }

  globals(): Readonly<Record<string, unknown>>[] {
    const all: Readonly<Record<string, unknown>>[] = [this.#builtins];
    // Taskolib has no on_exit, so a sequence may have a variable of that name.
    const listed = this.#index === null ? [] : this.#plan.steps[this.#index].variables;
    if (listed.includes('on_exit')) all.unshift({ on_exit: undefined });
    this.#modules.collectGlobals(all);
    return all;
  }

  getVariable(name: string): LuaScalar | undefined {
    return this.#plan.variables.get(name);
  }

  setVariable(name: string, value: LuaScalar | undefined): void {
    const { variables } = this.#plan;
    if (Object.is(variables.get(name), value)) return;
    if (value === undefined) variables.delete(name);
    else variables.set(name, value);
    this.#caller.setVariable(name, value);
  }

  #runStep(index: number): boolean | Ending {
    const plan = this.#plan;
    const limits = this.#limits;
    const { variables, timeout } = plan.steps[index];
    this.#caller.waitWhilePaused?.();
    if (limits.reached()) return endingFor(plan, limits, null) as Ending;

    this.#index = index;
    this.#caller.send('step_started', index, 'Step started');
    limits.startStep(timeout);
    const outcome = this.#sandbox.run(this.#scripts[index], variables, this);
    limits.endStep();

    const result = endingFor(plan, limits, index, outcome) ?? this.#resultOf(index, outcome);
    if (typeof result === 'boolean') {
      this.#caller.send('step_stopped', index, 'Step finished');
    } else {
      const text = result.error?.message ?? 'The script called terminate_sequence()';
      this.#caller.send('step_stopped_with_error', index, text);
    }
    return result;
  }

  #resultOf(index: number, outcome: Outcome): boolean | Ending {
    const plan = this.#plan;
    if (outcome.kind !== 'returned') {
      const status = outcome.kind === 'out-of-memory' ? 'memory-limit' : 'script-error';
      return failed(plan, status, this.#causeOf(outcome), index, outcome);
    }
    const isAction = plan.steps[index].type === 'action';
    if (outcome.type === (isAction ? 'nil' : 'boolean')) return outcome.value;
    const rule = isAction
      ? 'an action must return nothing'
      : 'a condition must return true or false';
    const got = outcome.type === 'nil' ? 'nothing' : `a ${outcome.type}`;
    return failed(plan, 'script-error', `${rule}, but this one returned ${got}`, index);
  }

  #causeOf({ kind, message }: Failure): string {
    if (kind !== 'out-of-memory' || message) return message;
    const limit = `${Number((this.memoryLimit / 2 ** 20).toFixed(1))} MiB (context.memoryLimit)`;
    return `the script needs more memory than its limit of ${limit}`;
  }

  #sleep(seconds: LuaArgument): void {
    if ((typeof seconds !== 'number' && typeof seconds !== 'bigint') || Number.isNaN(seconds)) {
      throw badArgument(1, 'sleep', 'seconds', seconds);
    }
    this.#limits.wait((timeout) => this.#caller.sleep(timeout), Number(seconds) * 1000);
    this.#modules.host.noteAction('sleep');
  }
}
