import type { HostFunction } from '../lua/values.js';
import { messageOf } from '../support/errors.js';
import type { ModuleSource, RunError, RunResult } from './context.js';
import { type Ending, errorOf, withExitErrors } from './ending.js';
import type { PlannedModule } from './plan.js';
import { type CallerSide, ON_RUN_START, type RunHook, type StartingRun } from './run-hook.js';

/** The {@link CallerSide}s of one run's setup modules. */
export class CallerSides {
  readonly #sources: readonly RunHook[];
  /** By the index of the module. */
  #sides: (CallerSide | undefined)[] = [];

  constructor(sources: readonly ModuleSource[]) {
    this.#sources = sources as readonly RunHook[];
  }

  /** Whether `exit` has anything to do. */
  get haveExit(): boolean {
    return this.#sides.some((side) => side?.exit);
  }

  /** Calls the hooks, and writes into `modules` what the steps' thread is to know of each side. */
  start(modules: PlannedModule[], run: Omit<StartingRun, 'describeModules'>): void {
    const describeModules = () =>
      Object.assign({}, ...this.#sides.map((side) => side?.describe?.()));
    this.#sides = modules.map((module, index) => {
      const side = this.#sources[index][ON_RUN_START]?.({ ...run, describeModules });
      if (!side) return undefined;
      module.data = side.data;
      module.callerFunctions = Object.keys(side.functions ?? {});
      return side;
    });
  }

  findFunction(module: number, name: string): HostFunction {
    return this.#sides[module]?.functions?.[name] as HostFunction;
  }

  /** All exit at once, so that one which hangs delays no other. */
  async exit(ending: Ending, timeout: number): Promise<Ending> {
    const failures = await Promise.all(this.#sides.map((side) => side?.exit?.(timeout) ?? []));
    return withExitErrors(
      ending,
      failures.flat().map((message) => errorOf(null, message)),
    );
  }

  /** Closes them all, last first, and returns what they threw. */
  close(result: RunResult): RunError[] {
    const errors: RunError[] = [];
    for (const side of this.#sides.toReversed()) {
      try {
        side?.close(result);
      } catch (error) {
        errors.push(errorOf(null, messageOf(error)));
      }
    }
    return errors;
  }
}
