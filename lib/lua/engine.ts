// The interface that both Lua engines implement: a small part of Lua's C API, and a reset
// to a known state. Indices are stack indices. Table access is raw unless a method's
// name says otherwise.
import type { EngineName } from './values.js';

/** Lua's type tags. */
export const Type = {
  none: -1,
  nil: 0,
  boolean: 1,
  number: 3,
  string: 4,
  table: 5,
  function: 6,
  userdata: 7,
} as const;

const TYPE_NAMES = 'no value,nil,boolean,userdata,number,string,table,function,userdata'.split(',');

export const typeName = (type: number) => TYPE_NAMES[type + 1];

export const LIBRARIES = ['_G', 'math', 'string', 'table', 'utf8'] as const;

/** Lua's `LUA_MASKCOUNT`: the hook that is called after a number of instructions. */
export const COUNT_HOOK = 8;

/** Instructions between two calls of {@link Supervisor.checkInterrupt}. */
export const INTERRUPT_INTERVAL = 500;

/** Finds its arguments on the stack, pushes its results, and returns how many there are. */
export type Native = () => number;

/** Source text. Its engine compiles it on first use and keeps the result in `compiled`. */
export interface Script {
  /** What error messages call it. */
  readonly name: 'script' | 'setup';
  readonly source: string;
  compiled?: unknown;
}

/** Something that a script does and its author may not intend. */
export interface Warning {
  message: string;
  /** The name of the script to which `line` refers. */
  script: string | null;
  line: number | null;
}

/** Called from inside running Lua code. */
export interface Supervisor {
  /** May call {@link Engine.halt}. */
  checkInterrupt(): void;
  /** Told of the first integer since `reset` that wraps at 32 bits. */
  integerWrapped(warning: Warning): void;
  /** Calls {@link Engine.halt}. `cause` is given if it is not the memory limit that was reached. */
  outOfMemory(cause?: string): never;
}

/** What {@link Engine.halt} throws. */
export const HALT = Symbol('halt');

/** A Lua state with {@link LIBRARIES} open. */
export interface Engine {
  readonly name: EngineName;
  readonly integerBits: 32 | 64;
  /** Whether it holds much memory that only dropping it gives back. */
  readonly oversized: boolean;
  /** The most bytes that Lua may hold. */
  memoryLimit: number;

  /** Takes the present state, with its stack, as the one to which `reset` returns. */
  takeSnapshot(): void;
  /** Undoes everything since `takeSnapshot`, and seeds `math.random` anew. */
  reset(): void;
  /**
   * Throws {@link HALT} out of `protectedCall`, past every `pcall`, message handler and
   * `__close`. Until `reset`, the stack is then lost, and only the globals remain.
   */
  halt(): never;

  /** Pushes the script as a function and returns true, or pushes its syntax error. */
  load(script: Script): boolean;
  /**
   * Replaces a function and the arguments above it with its first result and returns true, or with
   * its error. `handler` is the index of a message handler, or 0. Not for use inside a native.
   */
  protectedCall(argumentCount: number, handler: number): boolean;
  /** The same for use inside a native. An error is not caught, and so ends that native too. */
  call(argumentCount: number): void;
  /** Raises a Lua error, with the caller's position in front. */
  raise(message: string): never;
  traceback(): string;

  top(): number;
  setTop(index: number): void;
  /** Pops a value into an index. */
  replace(index: number): void;
  /** Makes room on the stack, if it can. */
  reserve(slots: number): boolean;

  type(index: number): number;
  isInteger(index: number): boolean;
  hasMetatable(index: number): boolean;
  /** The bytes of a string, or the border of a table. */
  length(index: number): number;
  toBoolean(index: number): boolean;
  toNumber(index: number): number;
  /** A bigint only beyond the safe integers. */
  toInteger(index: number): number | bigint;
  /** A copy of a string: a `Buffer` unless it is UTF-8. */
  toText(index: number): string | Buffer;
  /** What `pushObject` was given. */
  toObject(index: number): object | undefined;
  /** One of Lua's library functions, to be called in place of the running native. */
  toNative(index: number): Native;

  pushNil(): void;
  pushBoolean(value: boolean): void;
  /** The value must fit `integerBits`. */
  pushInteger(value: number | bigint): void;
  pushFloat(value: number): void;
  pushText(value: string | Uint8Array): void;
  /** Pushes `tostring` of a value. This may run Lua code, and raise its errors. */
  pushDescription(index: number): void;
  pushCopy(index: number): void;
  pushGlobals(): void;
  pushTable(arraySize: number): void;
  pushNative(native: Native): void;
  /** Pushes userdata that keeps `object` alive, and counts as `bytes` of memory. */
  pushObject(object: object, bytes: number): void;
  /** Pops the table that is to be the metatable of all such userdata. */
  setObjectMetatable(): void;

  /** Replaces the key on top with its value, and returns the value's type. */
  get(table: number): number;
  /** Pops a value, then its key. */
  set(table: number): void;
  /** As `get`. This may run Lua code, and raise its errors. */
  getWithMetamethods(table: number): number;
  /** As `set`. This may run Lua code, and raise its errors. */
  setWithMetamethods(table: number): void;
  /** Replaces the key on top with the next key and its value, or pops it and returns false. */
  next(table: number): boolean;
}
