import { fileURLToPath } from 'node:url';
import { type LuaValue, wide } from '../lua/values.js';
import { messageOf, show } from '../support/errors.js';
import { packageRequire } from '../support/package-path.js';
import { isThenable } from '../support/thenable.js';
import type { Host, SetupModule } from './context.js';
import type { Limits } from './limits.js';
import type { Plan, PlannedModule } from './plan.js';
import type { Action, OwnHost } from './run-hook.js';

/** Our own modules also get the functions of their caller side: see run-hook.ts. */
interface OwnModule extends SetupModule {
  open?(data: unknown, host: Host, callerFunctions?: object): unknown;
}

/** Calls a function on the caller side of the module with this index, and waits for its result. */
export type CallModule = (module: number, name: string, args: unknown[]) => unknown;

interface Opened {
  planned: PlannedModule;
  module: SetupModule;
  state: unknown;
}

/** The setup modules of one run. An error of a user's module names that module. */
export class SetupModules {
  readonly host: OwnHost;
  readonly #plan: Plan;
  readonly #limits: Limits;
  readonly #callModule: CallModule;
  readonly #opened: Opened[] = [];

  constructor(plan: Plan, limits: Limits, callModule: CallModule) {
    this.#plan = plan;
    this.#limits = limits;
    this.#callModule = callModule;
    const listeners: ((action: Action) => void)[] = [];
    this.host = {
      engine: plan.engine,
      check: () => limits.check(),
      wait(attempt, timeout) {
        if (limits.wait(attempt, timeout)) return true;
        limits.check();
        return false;
      },
      wide: (count) => wide(plan.engine, count),
      noteAction(action) {
        for (const listener of listeners) listener(action);
      },
      onAction: (listener) => void listeners.push(listener),
    };
  }

  /**
   * Opens them in order. It stops at the first that fails, unless `onFailure` takes the error.
   * `close` is due either way.
   */
  async open(onFailure?: (error: Error) => void): Promise<void> {
    for (const [index, planned] of this.#plan.modules.entries()) {
      try {
        const module = await this.#load(planned);
        if (typeof module.default !== 'function') {
          throw new TypeError(
            `its default export must be a function, but is ${show(module.default)}`,
          );
        }
        this.#opened.push({ planned, module, state: await this.#stateOf(module, index) });
      } catch (error) {
        if (!onFailure) throw failure(planned, error);
        onFailure(failure(planned, error));
      }
    }
  }

  /** Adds the globals that they define for the next step. */
  collectGlobals(all: Readonly<Record<string, unknown>>[]): void {
    for (const { planned, module, state } of this.#opened) {
      try {
        all.push(checkGlobals(module.default(state, this.host)));
      } catch (error) {
        throw failure(planned, error);
      }
    }
  }

  /** Closes them all, last first, and returns the first error. */
  async close(): Promise<Error | undefined> {
    let first: Error | undefined;
    for (const { planned, module, state } of this.#opened.splice(0).reverse()) {
      try {
        await module.close?.(state);
      } catch (error) {
        first ??= failure(planned, error);
      }
    }
    return first;
  }

  async #load({ url, own }: PlannedModule): Promise<OwnModule> {
    // Ours are CommonJS, so a run without a user's module never starts the loader of ES modules.
    if (own) return packageRequire()(fileURLToPath(url));
    return this.#limits.race(import(/* @vite-ignore */ url));
  }

  async #stateOf(module: OwnModule, index: number): Promise<unknown> {
    const { data, callerFunctions } = this.#plan.modules[index];
    if (!module.open) return data;
    const stubs = callerFunctions?.map((name) => [
      name,
      (...args: unknown[]) => this.#callModule(index, name, args),
    ]);
    const opening = Promise.resolve(
      module.open(data, this.host, stubs && Object.fromEntries(stubs)),
    );
    try {
      return await this.#limits.race(opening);
    } catch (error) {
      // If it opens after the run has given up on it, it is closed then.
      opening.then((state) => module.close?.(state)).catch(() => {});
      throw error;
    }
  }
}

function checkGlobals(globals: unknown = {}): Record<string, LuaValue> {
  if (isThenable(globals)) {
    globals.then(undefined, () => {});
    throw new TypeError('its default export must not be async; export an async open() instead');
  }
  if (typeof globals !== 'object' || globals === null) {
    throw new TypeError(`it must return an object of globals, but returned ${show(globals)}`);
  }
  return globals as Record<string, LuaValue>;
}

function failure({ url, own }: PlannedModule, cause: unknown): Error {
  // The file of one of our own modules would tell its user nothing.
  if (own) return new Error(messageOf(cause), { cause });
  const name = url.startsWith('data:') ? 'data:' : url.slice(url.lastIndexOf('/') + 1);
  return new Error(`the setup module '${name}' failed: ${messageOf(cause)}`, { cause });
}
