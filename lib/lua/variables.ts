// Moves a step's listed variables between the host and Lua's globals.
import { type Engine, Type, typeName } from './engine.js';
import type { Marshaller } from './marshaller.js';
import { float, isWhole, type LuaScalar } from './values.js';

/** Where variables are kept between steps. */
export interface VariableStore {
  getVariable(name: string): LuaScalar | undefined;
  setVariable(name: string, value: LuaScalar | undefined): void;
}

/**
 * The metatable of `_G` takes part, as it does for a script's own assignments. Strict mode is such a
 * metatable, which raises an error for each undeclared name. A step declares a variable by listing
 * it, so after such an error the metatable is ignored.
 */
export class GlobalVariables {
  readonly #engine: Engine;
  readonly #marshaller: Marshaller;

  constructor(engine: Engine, marshaller: Marshaller) {
    this.#engine = engine;
    this.#marshaller = marshaller;
  }

  import(names: readonly string[], store: VariableStore): void {
    if (names.length === 0) return;
    const engine = this.#engine;
    engine.pushGlobals();
    const globals = engine.top();
    for (const name of names) {
      const value = store.getVariable(name);
      if (value === undefined) continue;
      engine.pushText(name);
      this.#marshaller.pushVariable(name, value);
      if (!engine.hasMetatable(globals) || !this.#tryAssign(globals)) engine.set(globals);
      engine.setTop(globals);
    }
    engine.setTop(globals - 1);
  }

  /** Returns what is wrong with the first variable that cannot leave the step. */
  export(names: readonly string[], store: VariableStore): string | undefined {
    const engine = this.#engine;
    engine.pushGlobals();
    const globals = engine.top();
    let fault: string | undefined;
    const exportTop = (name: string) => {
      const type = engine.type(-1);
      if (type <= Type.string) store.setVariable(name, this.#readScalar(engine.top()));
      else fault ??= `variable '${name}' is a ${typeName(type)}; ${ALLOWED_TYPES}`;
    };

    // A metamethod may never return, so the variables that need none go first.
    const absent: string[] = [];
    for (const name of names) {
      engine.pushText(name);
      if (engine.get(globals) === Type.nil && engine.hasMetatable(globals)) absent.push(name);
      else exportTop(name);
      engine.setTop(globals);
    }
    for (const name of absent) {
      if (!this.#tryIndex(globals, name)) engine.pushNil();
      exportTop(name);
      engine.setTop(globals);
    }
    return fault;
  }

  /** The key and the value follow the table on the stack, and stay there. */
  #tryAssign(table: number): boolean {
    const engine = this.#engine;
    engine.pushNative(() => {
      engine.setWithMetamethods(1);
      return 0;
    });
    for (let i = 0; i < 3; i++) engine.pushCopy(table + i);
    const assigned = engine.protectedCall(3, NO_HANDLER);
    engine.setTop(-2);
    return assigned;
  }

  /** Pushes the value, or an error. */
  #tryIndex(table: number, key: string): boolean {
    const engine = this.#engine;
    engine.pushNative(() => {
      engine.pushText(key);
      engine.getWithMetamethods(1);
      return 1;
    });
    engine.pushCopy(table);
    return engine.protectedCall(1, NO_HANDLER);
  }

  #readScalar(index: number): LuaScalar | undefined {
    const value = this.#marshaller.read(index) as LuaScalar | undefined;
    const looksWhole = typeof value === 'number' && isWhole(value);
    return looksWhole && !this.#engine.isInteger(index) ? float(value) : value;
  }
}

const ALLOWED_TYPES = 'only a number, string or boolean can leave a step';
const NO_HANDLER = 0;
