import { messageOf } from '../../support/errors.js';
import { decode } from '../bytes.js';
import {
  COUNT_HOOK,
  type Engine,
  HALT,
  INTERRUPT_INTERVAL,
  LIBRARIES,
  type Native,
  type Script,
  type Supervisor,
  Type,
  type Warning,
} from '../engine.js';
import { HEAP_IS_FULL, UNCHECKED_BYTES, usableHeapBytes } from '../js-heap.js';
import { CheckedIntegers, type WrapListener, wrapWarning } from './integers.js';
import {
  type CallInfo,
  type Closure,
  type Lexer,
  type Modules,
  type Payload,
  type Prototype,
  type State,
  type Table,
  Tag,
  type TString,
} from './internals.js';
import { loadFengari } from './load.js';
import { reachableBytes, Size } from './reachable-bytes.js';
import { seededRandom } from './seeded-random.js';
import { TableSnapshot } from './table-snapshot.js';

const MAX_CACHED_NAMES = 1024;
const MAX_NAME_LENGTH = 64;
/** Counting is slow, so at least this share of the limit is allocated between two counts. */
const COUNT_SPACING = 1 / 8;

interface Compiled {
  main: Prototype;
  /** The warning about the first literal that wraps. It is given each time the script is loaded. */
  warning: Warning | undefined;
}

/** Lua 5.3 in JavaScript. A reset restores the few tables that one script can leave to the next. */
export class FengariEngine implements Engine {
  readonly name = 'fengari';
  readonly integerBits = 32;
  readonly oversized = false;

  readonly #supervisor: Supervisor;
  readonly #api: Modules['lapi'];
  readonly #aux: Modules['lauxlib'];
  readonly #lobject: Modules['lobject'];
  readonly #lstring: Modules['lstring'];
  readonly #ltable: Modules['ltable'];
  readonly #L: State;
  /** Short strings come again and again as keys, and each keeps its hash. */
  readonly #names = new Map<string, TString>();
  readonly #tableSnapshots: TableSnapshot[] = [];
  #snapshotTop = 0;
  #snapshotId = 0;
  #objectMetatable: unknown;
  #memoryLimit = Infinity;
  /** Measured once in each step, when the reachable bytes are first counted. */
  #usableHeapBytes: number | undefined;
  /** The bytes that may be allocated before the reachable ones are counted again. */
  #bytesUntilCount = Infinity;
  #halted = false;
  #random = Math.random;
  readonly #integers = new CheckedIntegers();
  #lexer: Lexer | undefined;

  constructor(supervisor: Supervisor) {
    const require = loadFengari({
      allocate: (bytes) => this.#allocate(bytes),
      caught: () => this.#rethrowHalt(),
      random: () => this.#random(),
      compiling: (lexer) => {
        this.#lexer = lexer;
      },
      integers: this.#integers,
    });
    this.#supervisor = supervisor;
    this.#api = require('lapi');
    this.#aux = require('lauxlib');
    this.#lobject = require('lobject');
    this.#lstring = require('lstring');
    this.#ltable = require('ltable');
    const L = require('lstate').lua_newstate();
    this.#L = L;

    const openers = {
      _G: require('lbaselib').luaopen_base,
      math: require('lmathlib').luaopen_math,
      string: require('lstrlib').luaopen_string,
      table: require('ltablib').luaopen_table,
      utf8: require('lutf8lib').luaopen_utf8,
    };
    for (const name of LIBRARIES) this.#aux.luaL_requiref(L, Buffer.from(name), openers[name], 1);

    // fengari's own randomseed sets a state in its module, which a reset could not undo.
    this.pushText('randomseed');
    this.pushNative(() => {
      this.#random = seededRandom(this.#aux.luaL_checknumber(L, 1));
      return 0;
    });
    this.set(LIBRARIES.indexOf('math') + 1);
    this.setTop(0);

    // Makes a Lua error of what JavaScript throws inside fengari, such as a stack overflow.
    this.#api.lua_atnativeerror(L, () => {
      this.#rethrowHalt();
      this.pushText(messageOf(this.#api.lua_touserdata(L, 1)));
      return 1;
    });
    require('ldebug').lua_sethook(
      L,
      () => supervisor.checkInterrupt(),
      COUNT_HOOK,
      INTERRUPT_INTERVAL,
    );
  }

  get memoryLimit(): number {
    return this.#memoryLimit;
  }

  set memoryLimit(bytes: number) {
    this.#memoryLimit = bytes;
    this.#bytesUntilCount = bytes === Infinity ? bytes : UNCHECKED_BYTES;
  }

  takeSnapshot(): void {
    this.#snapshotTop = this.top();
    this.#snapshotId = this.#L.l_G.id_counter;
    this.pushGlobals();
    // A Set's iteration visits what is added during it.
    const tables = new Set([this.#pop() as Table, this.#L.l_G.mt[Type.string] as Table]);
    const fengari = { ltable: this.#ltable, lobject: this.#lobject };
    for (const table of tables) {
      this.#tableSnapshots.push(new TableSnapshot(fengari, this.#L, table));
      for (const { value } of table.strong.values()) {
        if (value.type === Tag.table) tables.add(value.value as Table);
      }
    }
  }

  reset(): void {
    this.#halted = false;
    this.#random = Math.random;
    this.#integers.onWrap = this.#onWrap;
    this.#usableHeapBytes = undefined;
    // The addresses that `tostring` shows would otherwise count what earlier scripts made.
    this.#L.l_G.id_counter = this.#snapshotId;
    this.#L.l_G.ids = new WeakMap();
    this.setTop(this.#snapshotTop);
    for (const table of this.#tableSnapshots) table.restore();
  }

  halt(): never {
    this.#halted = true;
    throw HALT;
  }

  load(script: Script): boolean {
    script.compiled ??= this.#compile(script);
    if (!script.compiled) return false;
    const { main, warning } = script.compiled as Compiled;
    if (warning) this.#warnOnce(warning);
    // A new closure, because a script can assign to its upvalue _ENV.
    const { LClosure, TValue, pushobj2s } = this.#lobject;
    const closure = new LClosure(this.#L, 1);
    closure.p = main;
    this.pushGlobals();
    closure.upvals[0] = new TValue(Tag.table, this.#pop());
    pushobj2s(this.#L, new TValue(Tag.luaClosure, closure));
    return true;
  }

  protectedCall(argumentCount: number, handler: number): boolean {
    this.#halted = false;
    return this.#api.lua_pcall(this.#L, argumentCount, 1, handler) === 0;
  }

  call(argumentCount: number): void {
    this.#api.lua_call(this.#L, argumentCount, 1);
  }

  raise(message: string): never {
    this.#aux.luaL_where(this.#L, 1);
    this.pushText(message);
    this.#api.lua_concat(this.#L, 2);
    return this.#api.lua_error(this.#L);
  }

  traceback(): string {
    if (!this.reserve(20)) return '';
    this.#aux.luaL_traceback(this.#L, this.#L, null, 0);
    const text = this.toText(-1).toString();
    this.setTop(-2);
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
    return this.#api.lua_checkstack(this.#L, slots);
  }

  type(index: number): number {
    return this.#api.lua_type(this.#L, index);
  }

  isInteger(index: number): boolean {
    return this.#api.lua_isinteger(this.#L, index);
  }

  hasMetatable(index: number): boolean {
    if (!this.#api.lua_getmetatable(this.#L, index)) return false;
    this.setTop(-2);
    return true;
  }

  length(index: number): number {
    return this.#api.lua_rawlen(this.#L, index);
  }

  toBoolean(index: number): boolean {
    return this.#api.lua_toboolean(this.#L, index);
  }

  toNumber(index: number): number {
    return this.#api.lua_tonumber(this.#L, index);
  }

  toInteger(index: number): number {
    return this.toNumber(index) | 0;
  }

  toText(index: number): string | Buffer {
    const bytes = this.#api.lua_tolstring(this.#L, index);
    return decode(bytes, 0, bytes.length);
  }

  toObject(index: number): object | undefined {
    return (this.#api.lua_touserdata(this.#L, index) as Payload | null)?.object;
  }

  toNative(index: number): Native {
    const call = this.#api.lua_tocfunction(this.#L, index);
    return () => call(this.#L);
  }

  pushNil(): void {
    this.#api.lua_pushnil(this.#L);
  }

  pushBoolean(value: boolean): void {
    this.#api.lua_pushboolean(this.#L, value);
  }

  pushInteger(value: number | bigint): void {
    this.#api.lua_pushinteger(this.#L, Number(value) | 0);
  }

  pushFloat(value: number): void {
    this.#api.lua_pushnumber(this.#L, value);
  }

  pushText(value: string | Uint8Array): void {
    const isName = typeof value === 'string' && value.length <= MAX_NAME_LENGTH;
    let text = isName ? this.#names.get(value) : undefined;
    if (!text) {
      this.#allocate(Size.string + Buffer.byteLength(value));
      const bytes = new Uint8Array(typeof value === 'string' ? Buffer.from(value) : value);
      text = this.#lstring.luaS_bless(this.#L, bytes);
      if (this.#names.size === MAX_CACHED_NAMES) this.#names.clear();
      if (isName) this.#names.set(value, text);
    }
    this.#lobject.pushsvalue2s(this.#L, text);
  }

  pushDescription(index: number): void {
    this.#aux.luaL_tolstring(this.#L, index);
  }

  pushCopy(index: number): void {
    this.#api.lua_pushvalue(this.#L, index);
  }

  pushGlobals(): void {
    this.#api.lua_pushglobaltable(this.#L);
  }

  pushTable(): void {
    this.#api.lua_createtable(this.#L);
  }

  pushNative(native: Native): void {
    this.#api.lua_pushcfunction(this.#L, native);
  }

  pushObject(object: object, bytes: number): void {
    this.#allocate(Size.userdata + bytes);
    const payload = this.#api.lua_newuserdata(this.#L, 0);
    payload.object = object;
    payload.bytes = bytes;
    this.#lobject.pushobj2s(this.#L, new this.#lobject.TValue(Tag.table, this.#objectMetatable));
    this.#api.lua_setmetatable(this.#L, -2);
  }

  setObjectMetatable(): void {
    this.#objectMetatable = this.#pop();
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

  /** Pushes the syntax error, if there is one. */
  #compile(script: Script): Compiled | undefined {
    const { id_counter } = this.#L.l_G;
    const { onWrap } = this.#integers;
    let warning: Warning | undefined;
    this.#integers.onWrap = (numeral, result) => {
      const { source, linenumber } = this.#lexer as Lexer;
      warning ??= wrapWarning(numeral, result, source, linenumber);
    };
    const text = Buffer.from(script.source);
    const [name, mode] = [Buffer.from(`=${script.name}`), Buffer.from('t')];
    const status = this.#aux.luaL_loadbufferx(this.#L, text, text.length, name, mode);
    this.#integers.onWrap = onWrap;
    this.#lexer = undefined;
    this.#rethrowHalt();
    if (status !== 0) return undefined;
    this.#L.l_G.id_counter = id_counter;
    return { main: (this.#pop() as Closure).p, warning };
  }

  readonly #onWrap: WrapListener = (expression, result) => {
    let call: CallInfo | null = this.#L.ci;
    while (call && call.func.type !== Tag.luaClosure) call = call.previous;
    if (!call) return;
    const { source, lineinfo } = (call.func.value as Closure).p;
    this.#warnOnce(wrapWarning(expression, result, source, lineinfo[call.l_savedpc - 1]));
  };

  #warnOnce(warning: Warning): void {
    if (!this.#integers.onWrap) return;
    this.#integers.onWrap = null;
    this.#supervisor.integerWrapped(warning);
  }

  #pop(): unknown {
    const value = this.#api.lua_topointer(this.#L, -1);
    this.setTop(-2);
    return value;
  }

  #rethrowHalt(): void {
    if (this.#halted) throw HALT;
  }

  #allocate(bytes: number): void {
    this.#bytesUntilCount -= bytes;
    if (this.#bytesUntilCount >= 0) return;
    this.#usableHeapBytes ??= usableHeapBytes();
    const limit = Math.min(this.#memoryLimit, this.#usableHeapBytes);
    const needed = bytes + reachableBytes(this.#L);
    if (needed > this.#memoryLimit) this.#supervisor.outOfMemory();
    if (needed > limit) this.#supervisor.outOfMemory(HEAP_IS_FULL);
    this.#bytesUntilCount = Math.max(limit - needed, limit * COUNT_SPACING);
  }
}
