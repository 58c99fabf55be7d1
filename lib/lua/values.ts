// How Lua's values look from JavaScript.
import type { TypedArray } from '../support/element-type.js';
import { invalidType, show } from '../support/errors.js';

export const ENGINE_NAMES = ['fengari', 'lua54'] as const;

/** `fengari` is Lua 5.3 with 32-bit integers, `lua54` is Lua 5.4 with 64-bit integers. */
export type EngineName = (typeof ENGINE_NAMES)[number];

/**
 * A number that Lua takes as a float even when it is whole: see {@link float}. It is a boxed
 * `Number`, so it prints, formats and serialises like any other, and `Number(x)` unwraps it.
 */
// biome-ignore lint/complexity/noBannedTypes: the box is what marks the subtype.
export type LuaFloat = Number;

/**
 * An integer, float, string or boolean. A safe integer or a bigint is a Lua integer, and any other
 * number a float. A Lua string whose bytes are not UTF-8 is a `Buffer`.
 */
export type LuaScalar = number | bigint | LuaFloat | string | Buffer | boolean;

/**
 * What a host function receives. `nil` is `undefined`, and a float is a plain number. A table is
 * copied: to an array if it is empty or its keys are 1 to n, or else to an object.
 */
export type LuaArgument =
  | undefined
  | boolean
  | number
  | bigint
  | string
  | Buffer
  | TypedArray
  | LuaObject
  | LuaArgument[]
  | { [key: string]: LuaArgument };

/**
 * What JavaScript can give to Lua. Arrays and plain objects are copied to tables. A `Buffer` is a
 * string; any other typed array is not copied, and Lua indexes it from 1. On fengari a whole
 * `number` beyond 32 bits becomes a float, and such a `bigint` is an error.
 */
export type LuaValue =
  | undefined
  | null
  | LuaScalar
  | TypedArray
  | LuaObject
  | HostFunction
  | readonly LuaValue[]
  | { readonly [key: string]: LuaValue };

/**
 * A function that Lua can call. It receives {@link LuaArgument}s, as many as the script passed, and
 * returns a {@link LuaValue}, or several through {@link multiple}. A throw is a Lua error.
 */
export type HostFunction = (...args: never[]) => unknown;

/** How deeply the tables that pass between Lua and JavaScript may nest. */
const MAX_DEPTH = 64;

// Registered symbols, so that a module that imports another copy of the package is understood.
const OBJECT = Symbol.for('ringdaq.LuaObject');
const MULTIPLE = Symbol.for('ringdaq.multiple');

/**
 * An object that Lua uses in place, as userdata. Nothing is copied, and it is let go when Lua
 * collects it or the step ends. Passed back to a host function, it is the same object.
 */
export abstract class LuaObject {
  /** What `tostring` and error messages call it. */
  abstract readonly typeName: string;

  /**
   * `object[key]` and `object.key`. For `object:method(x)`, return a function: it receives the
   * object, then `x`.
   */
  abstract get(key: string | number): LuaValue;

  /** `object[key] = value`. Without this method the object is read-only. */
  set?(key: string | number, value: LuaArgument): void;

  /** `#object`. With this method, `pairs` visits the keys from 1 to that length. */
  length?(): number;

  /** @internal */
  get [OBJECT](): true {
    return true;
  }
}

export function isLuaObject(value: object): value is LuaObject {
  return OBJECT in value;
}

/** Marks a number as a Lua float: `2` is the integer 2, `float(2)` is 2.0. */
export function float(value: number): LuaFloat {
  if (typeof value !== 'number') throw invalidType('value', 'a number', value);
  return Object(value);
}

/** A count that can outgrow 32 bits. On fengari it is always a float, so that sums do not wrap. */
export function wide(engine: EngineName, count: number): number | LuaFloat {
  return engine === 'fengari' ? float(count) : count;
}

/** Whether Lua takes this number as an integer. */
export function isWhole(value: number): boolean {
  return Number.isSafeInteger(value) && !Object.is(value, -0);
}

/** Several results of a host function: `return multiple(null, 'timeout')`. */
export function multiple(...values: LuaValue[]): object {
  return { [MULTIPLE]: values };
}

/** The values that a host function's result stands for. */
export function resultsOf(result: unknown): readonly unknown[] {
  if (result === undefined) return [];
  const several = typeof result === 'object' && result !== null && MULTIPLE in result;
  return several ? (result[MULTIPLE] as unknown[]) : [result];
}

/** Throws if a table at this depth, counted from 0, is nested too deeply. */
export function checkDepth(depth: number): void {
  if (depth < MAX_DEPTH) return;
  throw new RangeError(`a table contains itself, or nests more than ${MAX_DEPTH} deep`);
}

/** The error for a wrong argument, in the words of Lua's own library. */
export function badArgument(
  position: number,
  name: string,
  expected: string,
  value: unknown,
): TypeError {
  const got = value === undefined ? 'nil' : show(value);
  return new TypeError(`bad argument #${position} to '${name}' (${expected} expected, got ${got})`);
}
