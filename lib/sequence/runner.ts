// Runs a plan in this thread. `execute` and the Executor's worker differ only in their Caller.

import type { Script } from '../lua/engine.js';
import type { Environment, Outcome, Sandbox } from '../lua/sandbox.js';
import type { HostFunction, LuaArgument, LuaScalar } from '../lua/values.js';
import { messageOf, show } from '../support/errors.js';
import type { MessageType } from './context.js';
import { type Ending, FINISHED, failed, interrupted } from './ending.js';
import { runFlow } from './flow.js';
import type { Limits } from './limits.js';
import { SetupModules } from './modules.js';
import type { Plan } from './plan.js';
import { releaseSandbox, sandboxFor } from './sandboxes.js';
import { runsScript } from './step.js';
import { findStructureFault } from './structure.js';

/** What the steps need of whoever started the run. */
export interface Caller {
  readonly limits: Limits;
  readonly functions: Readonly<Record<string, HostFunction>>;
  send(type: MessageType, index: number, content: string | Buffer): void;
  setVariable(name: string, value: LuaScalar | undefined): void;
  /** Blocks for up to `timeout` ms, and returns whether the run was cancelled meanwhile. */
  sleep(timeout: number): boolean;
  /** Called before each step. Blocks while the run is paused. */
  waitWhilePaused?(): void;
  /** Called when the steps are over, and setup modules are yet to be closed. */
  stepsEnded?(ending: Ending): void;
}

/** Sends the messages of the steps, but not those of the sequence. Never rejects. */
export async function runPlan(plan: Plan, caller: Caller): Promise<Ending> {
  if (plan.disabled) return failed(plan, 'disabled', 'the sequence is disabled');
  const fault = plan.only === null ? findStructureFault(plan.steps) : null;
  if (fault) return failed(plan, 'bad-structure', fault.message);

  const { limits } = caller;
  const modules = new SetupModules(plan, limits);
  let ending: Ending;
  try {
    const sandbox = await sandboxFor(plan.engine);
    limits.startRun(plan.timeout);
    await modules.open();
    ending = new Runner(plan, caller, sandbox, modules).run();
    releaseSandbox(plan.engine, sandbox);
  } catch (error) {
    ending = endingFor(plan, limits, null) ?? failed(plan, 'script-error', messageOf(error));
  }
  if (plan.modules.length > 0) caller.stepsEnded?.(ending);
  const error = await modules.close();
  return error && !ending.error ? failed(plan, 'script-error', error.message) : ending;
}

function endingFor(plan: Plan, { reason }: Limits, index: number | null, outcome?: Outcome) {
  if (reason === null) return null;
  if (reason === 'terminated') return { ...FINISHED, terminatedAt: index ?? undefined };
  return interrupted(plan, reason, index, outcome?.kind === 'returned' ? undefined : outcome);
}

class Runner implements Environment {
  readonly memoryLimit: number;
  readonly setup: Script | null;

  readonly #plan: Plan;
  readonly #caller: Caller;
  readonly #limits: Limits;
  readonly #sandbox: Sandbox;
  readonly #modules: SetupModules;
  readonly #scripts: Script[];
  readonly #builtins: Record<string, HostFunction>;
  #index = 0;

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

  run(): Ending {
    const { steps, only } = this.#plan;
    if (only === null) return runFlow(steps, (index) => this.#runStep(index)) ?? FINISHED;
    const result = runsScript(steps[only].type) && this.#runStep(only);
    return typeof result === 'boolean' ? FINISHED : result;
  }

  interrupted(): boolean {
    return this.#limits.reached();
  }

  print(line: string | Buffer): void {
    this.#caller.send('output', this.#index, line);
  }

  globals(): Readonly<Record<string, unknown>>[] {
    const all = [this.#builtins];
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
    if (outcome.kind === 'out-of-memory') {
      const limit = `${Number((plan.memoryLimit / 2 ** 20).toFixed(1))} MiB (context.memoryLimit)`;
      const cause = outcome.message || `the script needs more memory than its limit of ${limit}`;
      return failed(plan, 'memory-limit', cause, index, outcome);
    }
    if (outcome.kind !== 'returned') {
      return failed(plan, 'script-error', outcome.message, index, outcome);
    }
    const isAction = plan.steps[index].type === 'action';
    if (outcome.type === (isAction ? 'nil' : 'boolean')) return outcome.value;
    const rule = isAction
      ? 'an action must return nothing'
      : 'a condition must return true or false';
    const got = outcome.type === 'nil' ? 'nothing' : `a ${outcome.type}`;
    return failed(plan, 'script-error', `${rule}, but this one returned ${got}`, index);
  }

  #sleep(seconds: LuaArgument): void {
    if ((typeof seconds !== 'number' && typeof seconds !== 'bigint') || Number.isNaN(seconds)) {
      const got = seconds === undefined ? 'nil' : show(seconds);
      throw new TypeError(`bad argument #1 to 'sleep' (seconds expected, got ${got})`);
    }
    this.#limits.wait((timeout) => this.#caller.sleep(timeout), Number(seconds) * 1000);
  }
}
