// The parts of fengari that we use. It ships no type declarations.

export interface TValue {
  type: number;
  value: unknown;
}

export interface TString {
  hash: string | null;
  realstring: Uint8Array;
}

/** A table's entries form a list, in the order of `next`. */
export interface Entry {
  key: TValue;
  value: TValue;
  p: Entry | undefined;
  n: Entry | undefined;
}

export interface Table {
  strong: Map<unknown, Entry>;
  /** Removed entries, kept so that `next` can go on from them. */
  dead_strong: Map<unknown, Entry>;
  dead_weak: unknown;
  f: Entry | undefined;
  l: Entry | undefined;
  metatable: Table | null;
  /** Caches which metamethods are absent. Zero is always right. */
  flags: number;
}

/** A compiled function. */
export interface Prototype {
  source: TString;
  /** The line of each instruction. */
  lineinfo: number[];
}

export interface Lexer {
  source: TString;
  linenumber: number;
}

export interface Closure {
  p: Prototype;
  upvals: TValue[];
}

/** What our userdata hold. */
export interface Payload {
  object: object;
  bytes: number;
}

/** A `luaL_Buffer`. */
export interface TextBuffer {
  b: Uint8Array;
}

/** A call in progress. */
export interface CallInfo {
  previous: CallInfo | null;
  func: TValue;
  /** In a Lua function, the index of the next instruction. */
  l_savedpc: number;
  /** Our addition: the string that this library function is building. */
  buffer?: TextBuffer;
}

export interface State {
  ci: CallInfo;
  stack: (TValue | undefined)[];
  top: number;
  l_G: {
    l_registry: TValue;
    mt: (Table | null)[];
    id_counter: number;
    ids: WeakMap<object, number>;
  };
}

/** The `type` of a {@link TValue}. */
export const Tag = {
  integer: 19,
  shortString: 4,
  longString: 20,
  table: 5,
  luaClosure: 6,
  nativeClosure: 38,
  userdata: 7,
} as const;

export type Callback = (L: State) => number;

/** By the name of their file in fengari/src. */
export interface Modules {
  defs: { to_jsstring(bytes: Uint8Array): string };
  luaconf: { lua_number2str(value: number): string; LUA_NUMBER_FMT: string; LUAI_MAXSTACK: number };
  lstate: { lua_newstate(): State };
  lstring: {
    luaS_bless(L: State, bytes: Uint8Array): TString;
    luaS_hash(bytes: Uint8Array): string;
    luaS_hashlongstr(text: TString): string;
  };
  lfunc: { Proto: { prototype: object } };
  llex: { luaX_setinput(L: State, lexer: Lexer, ...input: unknown[]): void };
  lobject: {
    LClosure: new (L: State, upvalues: number) => Closure;
    TValue: new (type: number, value: unknown) => TValue;
    luaO_nilobject: TValue;
    /** Returns the number of bytes read plus one, or 0 if they are no numeral. */
    luaO_str2num(text: Uint8Array, result: TValue): number;
    pushobj2s(L: State, value: TValue): void;
    pushsvalue2s(L: State, text: TString): void;
  };
  ltable: {
    luaH_new(L: State): Table;
    luaH_setfrom(L: State, table: Table, key: TValue, value: TValue): void;
    luaH_setint(table: Table, key: number, value: TValue): void;
  };
  ldo: { luaD_pcall(L: State, run: unknown, data: unknown, top: number, handler: number): number };
  ldebug: { lua_sethook(L: State, hook: () => void, mask: number, count: number): void };
  lapi: {
    lua_atnativeerror(L: State, handler: Callback): void;
    lua_call(L: State, args: number, results: number): void;
    lua_checkstack(L: State, slots: number): boolean;
    lua_concat(L: State, count: number): void;
    lua_copy(L: State, from: number, to: number): void;
    lua_createtable(L: State): void;
    lua_error(L: State): never;
    lua_getmetatable(L: State, index: number): boolean;
    lua_gettable(L: State, index: number): number;
    lua_gettop(L: State): number;
    lua_isinteger(L: State, index: number): boolean;
    lua_newuserdata(L: State, size: number): Partial<Payload>;
    lua_next(L: State, index: number): number;
    lua_pcall(L: State, args: number, results: number, handler: number): number;
    lua_pushboolean(L: State, value: boolean): void;
    lua_pushcfunction(L: State, callback: Callback): void;
    lua_pushglobaltable(L: State): void;
    lua_pushinteger(L: State, value: number): void;
    lua_pushnil(L: State): void;
    lua_pushnumber(L: State, value: number): void;
    lua_pushvalue(L: State, index: number): void;
    lua_rawget(L: State, index: number): number;
    lua_rawlen(L: State, index: number): number;
    lua_rawset(L: State, index: number): void;
    lua_setmetatable(L: State, index: number): void;
    lua_settable(L: State, index: number): void;
    lua_settop(L: State, index: number): void;
    lua_toboolean(L: State, index: number): boolean;
    lua_tocfunction(L: State, index: number): Callback;
    lua_tolstring(L: State, index: number): Uint8Array;
    lua_tonumber(L: State, index: number): number;
    lua_topointer(L: State, index: number): unknown;
    lua_touserdata(L: State, index: number): unknown;
    lua_type(L: State, index: number): number;
  };
  lauxlib: {
    luaL_buffinit(L: State, buffer: TextBuffer): void;
    luaL_checknumber(L: State, index: number): number;
    luaL_loadbufferx(L: State, text: Uint8Array, size: number, name: Buffer, mode: Buffer): number;
    luaL_requiref(L: State, name: Uint8Array, open: Callback, global: number): void;
    luaL_tolstring(L: State, index: number): void;
    luaL_traceback(L: State, of: State, message: null, level: number): void;
    luaL_where(L: State, level: number): void;
  };
  lbaselib: { luaopen_base: Callback };
  lmathlib: { luaopen_math: Callback };
  lstrlib: { luaopen_string: Callback };
  ltablib: { luaopen_table: Callback };
  lutf8lib: { luaopen_utf8: Callback };
}
