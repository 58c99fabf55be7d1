import { decode, encodeInto } from '../bytes.js';
import {
  COUNT_HOOK,
  type Engine,
  HALT,
  INTERRUPT_INTERVAL,
  LIBRARIES,
  type Native,
  type Script,
  type Supervisor,
} from '../engine.js';
import { SLOT_BYTES } from './attached-objects.js';
import { Heap } from './heap.js';
import { type LuaApi, Wasm } from './wasm.js';

const REGISTRY = -1_001_000;
const FIRST_UPVALUE = REGISTRY - 1;
const GLOBALS_KEY = 2n;
const METATABLE_KEY = 100n;
const SPARE_THREAD_KEY = 101n;
const SCRATCH_BYTES = 64 * 1024;
const RANDOM_STATE_BYTES = 32;
const OVERSIZED_BYTES = 64 * 2 ** 20;

/** Lua 5.4. A reset copies back a snapshot of its memory, so nothing at all survives. */
export class Lua54Engine implements Engine {
  readonly name = 'lua54';
  readonly integerBits = 64;

  readonly #supervisor: Supervisor;
  readonly #wasm: Wasm;
  readonly #api: LuaApi;
  readonly #heap: Heap;
  readonly #main: number;
  /** A halt abandons the main thread in mid-call, so this one takes over. */
  readonly #spare: number;
  #L: number;
  /** For passing strings in and lengths out. It is on the C stack, which no snapshot covers. */
  readonly #scratch: number;
  readonly #stackTop: number;
  readonly #randomState: number;
  readonly #callNative: number;
  readonly #writeDump: number;
  #dumped: Buffer[] = [];

  constructor(supervisor: Supervisor) {
    const wasm = new Wasm(() => {
      if (this.#heap.exhausted) supervisor.outOfMemory();
    });
    const { api } = wasm;
    this.#supervisor = supervisor;
    this.#wasm = wasm;
    this.#api = api;
    this.#heap = new Heap(wasm);
    this.#scratch = api.stackAlloc(SCRATCH_BYTES);
    this.#stackTop = api.stackSave();
    this.#callNative = wasm.pointerTo((L) => this.#runNative(L), 1, 1);
    this.#writeDump = wasm.pointerTo((_, start, size) => this.#keepDump(start, size), 4, 1);

    const L = api.lua_newstate(wasm.pointerTo(this.#heap.allocate, 4, 1), 0);
    this.#main = L;
    this.#L = L;
    this.#spare = api.lua_newthread(L);
    api.lua_rawseti(L, REGISTRY, SPARE_THREAD_KEY);
    for (const name of LIBRARIES) {
      const open = wasm.pointerToExport(api[`luaopen_${name === '_G' ? 'base' : name}`]);
      api.luaL_requiref(L, this.#pushText(name), open, 1);
    }

    this.pushGlobals();
    for (const key of ['math', 'random']) {
      this.pushText(key);
      this.get(-2);
    }
    api.lua_getupvalue(L, -1, 1);
    this.#randomState = api.lua_touserdata(L, -1);
    this.setTop(0);

    const hook = wasm.pointerTo(() => supervisor.checkInterrupt(), 2, 0);
    for (const thread of [L, this.#spare])
      api.lua_sethook(thread, hook, COUNT_HOOK, INTERRUPT_INTERVAL);
  }

  get oversized(): boolean {
    return this.#wasm.bytes.length > OVERSIZED_BYTES;
  }

  get memoryLimit(): number {
    return this.#heap.limit;
  }

  set memoryLimit(bytes: number) {
    this.#heap.limit = bytes;
  }

  takeSnapshot(): void {
    this.#heap.takeSnapshot();
  }

  reset(): void {
    this.#heap.restore();
    this.#api.stackRestore(this.#stackTop);
    this.#L = this.#main;
    for (let i = 0; i < RANDOM_STATE_BYTES; i += 4) {
      this.#wasm.bytes.writeUInt32LE((Math.random() * 2 ** 32) >>> 0, this.#randomState + i);
    }
  }

  halt(): never {
    this.#L = this.#spare;
    throw HALT;
  }

  load(script: Script): boolean {
    if (script.compiled) return this.#load(script.compiled as Buffer, 0, 0);
    const base = this.top();
    const name = this.#pushText(`=${script.name}`);
    const loaded = this.#load(script.source, name, this.#pushText('t'));
    this.#api.lua_copy(this.#L, -1, base + 1);
    this.setTop(base + 1);
    if (loaded) {
      // The next reset discards the function, so its bytecode is kept outside Lua's memory.
      this.#api.lua_dump(this.#L, this.#writeDump, 0, 0);
      script.compiled = Buffer.concat(this.#dumped);
      this.#dumped = [];
    }
    return loaded;
  }

  protectedCall(argumentCount: number, handler: number): boolean {
    return this.#api.lua_pcallk(this.#L, argumentCount, 1, handler, 0, 0) === 0;
  }

  call(argumentCount: number): void {
    this.#api.lua_callk(this.#L, argumentCount, 1, 0, 0);
  }

  raise(message: string): never {
    this.#api.luaL_where(this.#L, 1);
    this.pushText(message);
    this.#api.lua_concat(this.#L, 2);
    return this.#api.lua_error(this.#L);
  }

  traceback(): string {
    this.#api.luaL_traceback(this.#spare, this.#main, 0, 0);
    const text = this.#textOf(this.#spare, -1).toString();
    this.#api.lua_settop(this.#spare, -2);
    return text;
  }

  top(): number {
    return this.#api.lua_gettop(this.#L);
  }

  setTop(index: number): void {
    this.#api.lua_settop(this.#L, index);
  }

  replace(index: number): void {
    this.#api.lua_copy(this.#L, -1, index);
    this.setTop(-2);
  }

  reserve(slots: number): boolean {
    return this.#api.lua_checkstack(this.#L, slots) !== 0;
  }

  type(index: number): number {
    return this.#api.lua_type(this.#L, index);
  }

  isInteger(index: number): boolean {
    return this.#api.lua_isinteger(this.#L, index) !== 0;
  }

  hasMetatable(index: number): boolean {
    if (!this.#api.lua_getmetatable(this.#L, index)) return false;
    this.setTop(-2);
    return true;
  }

  length(index: number): number {
    return Number(this.#api.lua_rawlen(this.#L, index));
  }

  toBoolean(index: number): boolean {
    return this.#api.lua_toboolean(this.#L, index) !== 0;
  }

  toNumber(index: number): number {
    return this.#api.lua_tonumberx(this.#L, index, 0);
  }

  toInteger(index: number): number | bigint {
    const value = this.toNumber(index);
    return Number.isSafeInteger(value) ? value : this.#api.lua_tointegerx(this.#L, index, 0);
  }

  toText(index: number): string | Buffer {
    return this.#textOf(this.#L, index);
  }

  toObject(index: number): object | undefined {
    return this.#heap.objectAt(this.#api.lua_touserdata(this.#L, index));
  }

  toNative(index: number): Native {
    const pointer = this.#api.lua_tocfunction(this.#L, index);
    const call = this.#api.__indirect_function_table.get(pointer);
    return () => call(this.#L) as number;
  }

  pushNil(): void {
    this.#api.lua_pushnil(this.#L);
  }

  pushBoolean(value: boolean): void {
    this.#api.lua_pushboolean(this.#L, Number(value));
  }

  pushInteger(value: number | bigint): void {
    this.#api.lua_pushinteger(this.#L, BigInt(value));
  }

  pushFloat(value: number): void {
    this.#api.lua_pushnumber(this.#L, value);
  }

  pushText(value: string | Uint8Array): void {
    this.#pushText(value);
  }

  pushDescription(index: number): void {
    this.#api.luaL_tolstring(this.#L, index, 0);
  }

  pushCopy(index: number): void {
    this.#api.lua_pushvalue(this.#L, index);
  }

  pushGlobals(): void {
    this.#api.lua_rawgeti(this.#L, REGISTRY, GLOBALS_KEY);
  }

  pushTable(arraySize: number): void {
    this.#api.lua_createtable(this.#L, arraySize, 0);
  }

  pushNative(native: Native): void {
    this.#heap.attach(this.#api.lua_newuserdatauv(this.#L, SLOT_BYTES, 0), native);
    this.#api.lua_pushcclosure(this.#L, this.#callNative, 1);
  }

  pushObject(object: object, bytes: number): void {
    // The extra `bytes` are never touched. They pace the collector, and count in the limit.
    if (bytes > this.#heap.limit) this.#supervisor.outOfMemory();
    this.#heap.attach(this.#api.lua_newuserdatauv(this.#L, SLOT_BYTES + bytes, 0), object);
    this.#api.lua_rawgeti(this.#L, REGISTRY, METATABLE_KEY);
    this.#api.lua_setmetatable(this.#L, -2);
  }

  setObjectMetatable(): void {
    this.#api.lua_rawseti(this.#L, REGISTRY, METATABLE_KEY);
  }

  get(table: number): number {
    return this.#api.lua_rawget(this.#L, table);
  }

  set(table: number): void {
    this.#api.lua_rawset(this.#L, table);
  }

  getWithMetamethods(table: number): number {
    return this.#api.lua_gettable(this.#L, table);
  }

  setWithMetamethods(table: number): void {
    this.#api.lua_settable(this.#L, table);
  }

  next(table: number): boolean {
    return this.#api.lua_next(this.#L, table) !== 0;
  }

  #runNative(L: number): number {
    // A finalizer can run on the spare thread while a traceback is being made there.
    if (L !== this.#L) return 0;
    return (this.#heap.objectAt(this.#api.lua_touserdata(L, FIRST_UPVALUE)) as Native)();
  }

  #keepDump(start: number, size: number): number {
    this.#dumped.push(Buffer.from(this.#wasm.bytes.subarray(start, start + size)));
    return 0;
  }

  #textOf(L: number, index: number): string | Buffer {
    const start = this.#api.lua_tolstring(L, index, this.#scratch);
    const { bytes } = this.#wasm;
    return decode(bytes, start, start + bytes.readUInt32LE(this.#scratch));
  }

  /** Returns the address of Lua's copy, which is a C string while it is on the stack. */
  #pushText(value: string | Uint8Array): number {
    const start = this.#allocateCopy(value);
    const copy = this.#api.lua_pushlstring(this.#L, start, this.#write(value, start));
    this.#freeCopy(start);
    return copy;
  }

  #load(code: string | Uint8Array, name: number, mode: number): boolean {
    const start = this.#allocateCopy(code, true);
    const status = this.#api.luaL_loadbufferx(this.#L, start, this.#write(code, start), name, mode);
    this.#freeCopy(start);
    return status === 0;
  }

  /** The address of room for a value. Set `exclusive` if finalizers may use the scratch meanwhile. */
  #allocateCopy(value: string | Uint8Array, exclusive = false): number {
    if (!exclusive && 3 * value.length <= SCRATCH_BYTES) return this.#scratch;
    const size = Buffer.byteLength(value);
    const start = size > this.#heap.limit ? 0 : this.#api.malloc(size);
    return start || this.#supervisor.outOfMemory();
  }

  #freeCopy(start: number): void {
    if (start !== this.#scratch) this.#api.free(start);
  }

  #write(value: string | Uint8Array, start: number): number {
    if (typeof value === 'string') return encodeInto(value, this.#wasm.bytes, start);
    this.#wasm.bytes.set(value, start);
    return value.length;
  }
}
