import { type LuaValue, wide } from '../lua/values.js';
import { messageOf, show } from '../support/errors.js';
import { isThenable } from '../support/thenable.js';
import type { Host, SetupModule } from './context.js';
import type { Limits } from './limits.js';
import type { Plan } from './plan.js';

interface Opened {
  url: string;
  module: SetupModule;
  state: unknown;
}

/** The setup modules of one run. Each error that they throw names the module. */
export class SetupModules {
  readonly #plan: Plan;
  readonly #limits: Limits;
  readonly #host: Host;
  readonly #opened: Opened[] = [];

  constructor(plan: Plan, limits: Limits) {
    this.#plan = plan;
    this.#limits = limits;
    this.#host = {
      engine: plan.engine,
      check: () => limits.check(),
      wait(attempt, timeout) {
        if (limits.wait(attempt, timeout)) return true;
        limits.check();
        return false;
      },
      wide: (count) => wide(plan.engine, count),
    };
  }

  /** Opens them in order. `close` is due even if this fails. */
  async open(): Promise<void> {
    for (const { url, data } of this.#plan.modules) {
      try {
        const module: SetupModule = await this.#limits.race(import(/* @vite-ignore */ url));
        if (typeof module.default !== 'function') {
          throw new TypeError(
            `its default export must be a function, but is ${show(module.default)}`,
          );
        }
        this.#opened.push({ url, module, state: await this.#stateOf(module, data) });
      } catch (error) {
        throw failure(url, error);
      }
    }
  }

  /** Adds the globals that they define for the next step. */
  collectGlobals(all: Readonly<Record<string, unknown>>[]): void {
    for (const { url, module, state } of this.#opened) {
      try {
        all.push(checkGlobals(module.default(state, this.#host)));
      } catch (error) {
        throw failure(url, error);
      }
    }
  }

  /** Closes them all, last first, and returns the first error. */
  async close(): Promise<Error | undefined> {
    let first: Error | undefined;
    for (const { url, module, state } of this.#opened.splice(0).reverse()) {
      try {
        await module.close?.(state);
      } catch (error) {
        first ??= failure(url, error);
      }
    }
    return first;
  }

  async #stateOf(module: SetupModule, data: unknown): Promise<unknown> {
    if (!module.open) return data;
    const opening = Promise.resolve(module.open(data, this.#host));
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

function failure(url: string, cause: unknown): Error {
  const name = url.startsWith('data:') ? 'data:' : url.slice(url.lastIndexOf('/') + 1);
  return new Error(`the setup module '${name}' failed: ${messageOf(cause)}`, { cause });
}
