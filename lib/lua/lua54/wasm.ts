// Lua 5.4 as wasmoon compiles it to WebAssembly, instantiated without wasmoon's JavaScript layer.
// That makes each call of the C API direct, and leaves the module no way to files or processes.
import { readFileSync } from 'node:fs';
import { packageRequire } from '../../support/package-path.js';

type Pointer = number;
type Callback = (...args: number[]) => unknown;

// Node's type declarations leave WebAssembly to those of the browser.
declare const WebAssembly: {
  Module: {
    new (bytes: Uint8Array): object;
    imports(module: object): { module: string; name: string }[];
  };
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** The exports that we use. */
export interface LuaApi {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  __indirect_function_table: {
    get(index: Pointer): Callback;
    grow(count: 1, entry: unknown): Pointer;
  };
  __wasm_call_ctors(): void;
  emscripten_stack_init(): void;
  emscripten_stack_get_base(): Pointer;
  emscripten_stack_get_end(): Pointer;
  stackAlloc(bytes: number): Pointer;
  stackSave(): Pointer;
  stackRestore(pointer: Pointer): void;
  setThrew(threw: number, value: number): void;
  malloc(bytes: number): Pointer;
  realloc(block: Pointer, bytes: number): Pointer;
  free(block: Pointer): void;

  luaopen_base: Callback;
  luaopen_math: Callback;
  luaopen_string: Callback;
  luaopen_table: Callback;
  luaopen_utf8: Callback;
  luaL_loadbufferx(L: Pointer, text: Pointer, size: number, name: Pointer, mode: Pointer): number;
  luaL_requiref(L: Pointer, name: Pointer, open: Pointer, global: number): void;
  luaL_tolstring(L: Pointer, index: number, length: Pointer): Pointer;
  luaL_traceback(L: Pointer, of: Pointer, message: Pointer, level: number): void;
  luaL_where(L: Pointer, level: number): void;
  lua_callk(L: Pointer, args: number, results: number, ctx: 0, k: 0): void;
  lua_checkstack(L: Pointer, slots: number): number;
  lua_concat(L: Pointer, count: number): void;
  lua_copy(L: Pointer, from: number, to: number): void;
  lua_createtable(L: Pointer, arraySize: number, hashSize: number): void;
  lua_dump(L: Pointer, writer: Pointer, data: Pointer, strip: number): number;
  lua_error(L: Pointer): never;
  lua_getmetatable(L: Pointer, index: number): number;
  lua_gettable(L: Pointer, index: number): number;
  lua_gettop(L: Pointer): number;
  lua_getupvalue(L: Pointer, index: number, n: number): Pointer;
  lua_isinteger(L: Pointer, index: number): number;
  lua_newstate(allocate: Pointer, data: Pointer): Pointer;
  lua_newthread(L: Pointer): Pointer;
  lua_newuserdatauv(L: Pointer, bytes: number, userValues: number): Pointer;
  lua_next(L: Pointer, index: number): number;
  lua_pcallk(L: Pointer, args: number, results: number, handler: number, ctx: 0, k: 0): number;
  lua_pushboolean(L: Pointer, value: number): void;
  lua_pushcclosure(L: Pointer, callback: Pointer, upvalues: number): void;
  lua_pushinteger(L: Pointer, value: bigint): void;
  lua_pushlstring(L: Pointer, text: Pointer, size: number): Pointer;
  lua_pushnil(L: Pointer): void;
  lua_pushnumber(L: Pointer, value: number): void;
  lua_pushvalue(L: Pointer, index: number): void;
  lua_rawget(L: Pointer, index: number): number;
  lua_rawgeti(L: Pointer, index: number, key: bigint): number;
  lua_rawlen(L: Pointer, index: number): bigint;
  lua_rawset(L: Pointer, index: number): void;
  lua_rawseti(L: Pointer, index: number, key: bigint): void;
  lua_sethook(L: Pointer, hook: Pointer, mask: number, count: number): void;
  lua_setmetatable(L: Pointer, index: number): number;
  lua_settable(L: Pointer, index: number): void;
  lua_settop(L: Pointer, index: number): void;
  lua_toboolean(L: Pointer, index: number): number;
  lua_tocfunction(L: Pointer, index: number): Pointer;
  lua_tointegerx(L: Pointer, index: number, isNumber: Pointer): bigint;
  lua_tolstring(L: Pointer, index: number, length: Pointer): Pointer;
  lua_tonumberx(L: Pointer, index: number, isNumber: Pointer): number;
  lua_touserdata(L: Pointer, index: number): Pointer;
  lua_type(L: Pointer, index: number): number;
}

const PAGE_BYTES = 65_536;
const LONGJMP = Symbol('longjmp');

let compiled: object | undefined;

/** One instance of the module, with memory of its own. */
export class Wasm {
  readonly api: LuaApi;
  /** All of its memory. Replaced when that grows, which any allocation may cause. */
  bytes: Buffer;

  /** `beforeError` is called whenever Lua is about to raise an error, and may throw instead. */
  constructor(beforeError: () => void) {
    const path = packageRequire().resolve('wasmoon/dist/glue.wasm');
    compiled ??= new WebAssembly.Module(readFileSync(path));

    const provided: Record<string, Callback> = {
      // Emscripten builds setjmp and longjmp, and so Lua's errors, on these two.
      invoke_vii: (callback, a, b) => this.#invoke(callback, a, b),
      _emscripten_throw_longjmp: () => {
        beforeError();
        throw LONGJMP;
      },
      abort: () => {
        beforeError();
        throw new Error('Lua raised an error outside a protected call');
      },
      emscripten_resize_heap: (bytes) => this.#grow(bytes >>> 0),
      emscripten_date_now: Date.now,
      _emscripten_get_now_is_monotonic: () => 1,
      // The sizes stay as fresh memory has them: zero.
      environ_sizes_get: () => 0,
      environ_get: () => 0,
    };
    const imports: Record<string, Record<string, Callback>> = {};
    for (const { module, name } of WebAssembly.Module.imports(compiled)) {
      imports[module] ??= {};
      imports[module][name] =
        provided[name] ??
        (() => {
          throw new Error(`Lua may not call ${name}`);
        });
    }

    this.api = new WebAssembly.Instance(compiled, imports).exports as LuaApi;
    this.bytes = Buffer.from(this.api.memory.buffer);
    this.api.emscripten_stack_init();
    this.api.__wasm_call_ctors();
  }

  /** A C pointer to one of the module's exports. */
  pointerToExport(exported: unknown): Pointer {
    return this.api.__indirect_function_table.grow(1, exported);
  }

  /** A C pointer to a JavaScript function of 32-bit integers. */
  pointerTo(callback: Callback, parameters: number, results: 0 | 1): Pointer {
    // A table takes only WebAssembly functions, so a module imports this one and exports it again.
    const section = (id: number, ...body: number[]) => [id, body.length, ...body];
    const integers = (count: number) => [count, ...Array(count).fill(0x7f)];
    const name = [1, 'f'.charCodeAt(0)];
    const module = new WebAssembly.Module(
      Uint8Array.of(
        ...Buffer.from('\0asm\x01\0\0\0'),
        ...section(1, 1, 0x60, ...integers(parameters), ...integers(results)),
        ...section(2, 1, ...name, ...name, 0, 0),
        ...section(7, 1, ...name, 0, 0),
      ),
    );
    const { exports } = new WebAssembly.Instance(module, { f: { f: callback } });
    return this.pointerToExport((exports as { f: unknown }).f);
  }

  #invoke(callback: Pointer, a: number, b: number): void {
    const stack = this.api.stackSave();
    try {
      this.api.__indirect_function_table.get(callback)(a, b);
    } catch (thrown) {
      if (thrown !== LONGJMP) throw thrown;
      this.api.stackRestore(stack);
      this.api.setThrew(1, 0);
    }
  }

  #grow(wanted: number): boolean {
    const { memory } = this.api;
    const size = this.bytes.length;
    try {
      memory.grow(Math.ceil(Math.max(wanted - size, size / 8) / PAGE_BYTES));
    } catch {
      return false;
    }
    this.bytes = Buffer.from(memory.buffer);
    return true;
  }
}
