import { messageOf } from '../support/errors.js';
import type { RunError } from './context.js';
import { type Ending, exitHandlerError, failed, withExitErrors } from './ending.js';
import { SetupModules } from './modules.js';
import type { Plan } from './plan.js';
import { type Caller, endingFor, Runner } from './runner.js';
import { releaseSandbox, sandboxFor } from './sandboxes.js';
import { findStructureFault } from './structure.js';

/**
 * A run as the steps' thread sees it: `runSteps`, then `runExitHandlers` if there are any, then
 * `close`. A thread that takes over from a lost one begins with `runExitHandlers`. None rejects.
 */
export class Run {
  readonly #plan: Plan;
  readonly #caller: Caller;
  readonly #modules: SetupModules;
  /** The runner of the steps. If it is set, the modules are open. */
  #stepRunner: Runner | null = null;

  constructor(plan: Plan, caller: Caller) {
    this.#plan = plan;
    this.#caller = caller;
    this.#modules = new SetupModules(plan, caller.limits, caller.callModule.bind(caller));
  }

  /** Whether the setup script called `on_exit` before any step. */
  get hasExitHandlers(): boolean {
    return this.#stepRunner?.hasExitHandlers ?? false;
  }

  /** Sends the messages of the steps, but not those of the sequence. */
  async runSteps(): Promise<Ending> {
    const plan = this.#plan;
    if (plan.disabled) return failed(plan, 'disabled', 'the sequence is disabled');
    const fault = plan.only === null ? findStructureFault(plan.steps) : null;
    if (fault) return failed(plan, 'bad-structure', fault.message);

    const { limits } = this.#caller;
    try {
      const sandbox = await sandboxFor(plan.engine);
      limits.startRun(plan.timeout);
      await this.#modules.open();
      this.#stepRunner = new Runner(plan, this.#caller, sandbox, this.#modules);
      const ending = this.#stepRunner.runSteps();
      releaseSandbox(plan.engine, sandbox);
      return ending;
    } catch (error) {
      return endingFor(plan, limits, null) ?? failed(plan, 'script-error', messageOf(error));
    }
  }

  /** Returns `ending` with their failures added. */
  async runExitHandlers(ending: Ending): Promise<Ending> {
    const plan = this.#plan;
    const errors: RunError[] = [];
    const report = (error: unknown) => void errors.push(exitHandlerError(messageOf(error)));
    try {
      const sandbox = await sandboxFor(plan.engine);
      this.#caller.limits.startExit(plan.exitTimeout);
      // A module that fails to open again is only reported, since the handlers may not need it.
      if (!this.#stepRunner) await this.#modules.open(report);
      const runner = new Runner(plan, this.#caller, sandbox, this.#modules);
      errors.push(...runner.runExitHandlers(ending.status));
      releaseSandbox(plan.engine, sandbox);
    } catch (error) {
      report(error);
    }
    return withExitErrors(ending, errors);
  }

  /** Closes the setup modules. */
  async close(ending: Ending): Promise<Ending> {
    const error = await this.#modules.close();
    return error && !ending.error ? failed(this.#plan, 'script-error', error.message) : ending;
  }
}
