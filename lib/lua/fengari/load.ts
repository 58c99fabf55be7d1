// Loads a private copy of fengari. It has no allocator to watch and no error that pcall cannot
// catch, its integers wrap silently, and it formats numbers unlike C. Patching a copy leaves other
// users of fengari untouched.
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { compileFunction } from 'node:vm';
import { asBuffer } from '../../support/element-type.js';
import { packageRequire } from '../../support/package-path.js';
import { type CheckedIntegers, SOURCE_EDITS } from './integers.js';
import { type Entry, type Lexer, type Modules, type State, type Table, Tag } from './internals.js';
import { Size } from './reachable-bytes.js';
import { sprintf } from './sprintf.js';

export interface Hooks {
  /** Called before that much memory is taken. */
  allocate(bytes: number): void;
  /** Called after each protected call that failed. It may throw to keep unwinding. */
  caught(): void;
  /** The source of `math.random`, in [0, 1). */
  random(): number;
  /** Called when the compiler starts on a script. */
  compiling(lexer: Lexer): void;
  integers: CheckedIntegers;
}

const SHORTEST_WRAPPING_NUMERAL = '0x80000000'.length;

type Patches = { [Name in keyof Modules]?: (exports: Modules[Name]) => void };

/** Returns the `require` of a new copy. */
export function loadFengari(
  hooks: Hooks,
): <Name extends keyof Modules>(name: Name) => Modules[Name] {
  const requireShared = packageRequire();
  const folder = dirname(requireShared.resolve('fengari'));
  const modules = new Map<string, { exports: object }>();
  const patches = patchesFor(hooks) as Record<string, (exports: object) => void>;
  const strings = countedUint8Array(hooks);
  const math = Object.create(Math, { random: { value: hooks.random } });

  function resolve(id: string, from: string): unknown {
    if (id === 'sprintf-js') return { sprintf };
    // The real one would load io, os and package, which no script may have.
    if (id === './lualib.js') return { ...load('llimits'), LUA_TABLIBNAME: 'table' };
    if (!id.startsWith('./')) return requireShared(id);
    const name = basename(id, '.js');
    // string.format passes text through sprintf, which must see one character for each byte.
    return from === 'lstrlib' && name === 'fengaricore' ? { ...load(name), ...LATIN1 } : load(name);
  }

  function load(name: string): object {
    let module = modules.get(name);
    if (!module) {
      module = { exports: {} };
      modules.set(name, module);
      const filename = join(folder, `${name}.js`);
      const scope = {
        module,
        require: (id: string) => resolve(id, name),
        Uint8Array: strings,
        integers: hooks.integers,
        ...(name === 'lbaselib' && { parseInt: parseWhole }),
        ...(name === 'lmathlib' && { Math: math }),
      };
      const run = compileFunction(editedSource(filename), Object.keys(scope), { filename });
      run(...Object.values(scope));
      patches[name]?.(module.exports);
    }
    return module.exports;
  }

  // The modules import each other in circles, which this entry point starts in a working order.
  load('fengaricore');
  load('lua');
  return load as ReturnType<typeof loadFengari>;
}

function editedSource(filename: string): string {
  let source = readFileSync(filename, 'utf8');
  for (const [original, replacement] of SOURCE_EDITS[basename(filename, '.js')] ?? []) {
    const parts = source.split(original);
    if (parts.length !== 2) {
      throw new Error(
        `${filename} is not of the version that ringdaq depends on; reinstall ringdaq`,
      );
    }
    source = parts.join(replacement);
  }
  return source;
}

const latin1 = (bytes: Uint8Array): string =>
  bytes.length <= 64
    ? Reflect.apply(String.fromCharCode, null, bytes)
    : asBuffer(bytes).toString('latin1');

const LATIN1 = {
  to_jsstring: latin1,
  to_luastring(text: string): Uint8Array {
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes;
  },
};

/** For `tonumber(text, base)`. `parseInt` alone would read "1g" in base 16 as 1. */
function parseWhole(text: string, base: number): number {
  const isDigit = (digit: string) => Number.parseInt(digit, 36) < base;
  for (const digit of text.replace(/^[+-]/, '')) if (!isDigit(digit)) return Number.NaN;
  return Number.parseInt(text, base);
}

/**
 * `pairs` goes by the order of insertion, and fengari fills `{a, b, c}` from its end. Scripts count
 * on 1, 2, 3, as C gives it, so a new entry for index n moves in front of the one for n + 1.
 */
function orderLastEntry(table: Table): void {
  const entry = table.l as Entry;
  const index = entry.key.value;
  const next = typeof index === 'number' ? table.strong.get(index + 1) : undefined;
  if (!next || next === entry) return;
  table.l = entry.p as Entry;
  table.l.n = undefined;
  entry.p = next.p;
  entry.n = next;
  if (next.p) next.p.n = entry;
  else table.f = entry;
  next.p = entry;
}

/** Each of fengari's strings and string buffers is a Uint8Array. */
function countedUint8Array({ allocate }: Hooks): unknown {
  function Counted(length = 0): Uint8Array {
    allocate(Size.string + length);
    return new Uint8Array(length);
  }
  Counted.prototype = Uint8Array.prototype;
  Counted.from = (source: ArrayLike<number>) => {
    allocate(Size.string + source.length);
    return new Uint8Array(source);
  };
  Counted.of = (...bytes: number[]) => Counted.from(bytes);
  return Counted;
}

function patchesFor({ allocate, caught, compiling, integers }: Hooks): Patches {
  return {
    defs(defs) {
      // Used to read numerals. The original takes 32 bytes of the heap for each character.
      defs.to_jsstring = latin1;
    },

    luaconf(luaconf) {
      luaconf.lua_number2str = (value) => sprintf('%.14g', value);
      // Used only for the digit of a zero in '%a', whose sign is added separately.
      luaconf.LUA_NUMBER_FMT = '%d';
      // Endless recursion would take seconds and 100 MB to fill the usual million slots.
      luaconf.LUAI_MAXSTACK = 200_000;
    },

    lstring(lstring) {
      // The original joins unpadded hex digits, so "\1\16" and "\17\0" are the same table key,
      // and "\n" sorts after "a".
      lstring.luaS_hash = (bytes) => `|${latin1(bytes)}`;
      lstring.luaS_hashlongstr = (text) => {
        if (text.hash === null) {
          allocate(text.realstring.length);
          text.hash = lstring.luaS_hash(text.realstring);
        }
        return text.hash;
      };
    },

    lfunc({ Proto }) {
      // Compiled code outlives a step, and must not keep that step's last closures alive.
      Object.defineProperty(Proto.prototype, 'cache', { get: () => null, set: () => {} });
    },

    llex(llex) {
      const { luaX_setinput } = llex;
      llex.luaX_setinput = (L, lexer, ...input) => {
        luaX_setinput(L, lexer, ...input);
        compiling(lexer);
      };
    },

    lobject(lobject) {
      // Reads literals, and the text that `tonumber` or arithmetic is given.
      const { luaO_str2num } = lobject;
      lobject.luaO_str2num = (text, result) => {
        const end = luaO_str2num(text, result);
        if (end > SHORTEST_WRAPPING_NUMERAL && result.type === Tag.integer) {
          integers.checkNumeral(latin1(text.subarray(0, end - 1)).trim(), result.value as number);
        }
        return end;
      };
      lobject.LClosure = class extends lobject.LClosure {
        constructor(L: State, upvalues: number) {
          allocate(Size.closure + upvalues * Size.upvalue);
          super(L, upvalues);
        }
      };
    },

    ltable(ltable) {
      const { luaH_new, luaH_setfrom, luaH_setint } = ltable;
      const added = (table: Table) => {
        orderLastEntry(table);
        allocate(Size.entry);
      };
      ltable.luaH_new = (L) => {
        allocate(Size.table);
        return luaH_new(L);
      };
      ltable.luaH_setfrom = (L, table, key, value) => {
        const { size } = table.strong;
        luaH_setfrom(L, table, key, value);
        if (table.strong.size > size) added(table);
      };
      ltable.luaH_setint = (table, key, value) => {
        const { size } = table.strong;
        luaH_setint(table, key, value);
        if (table.strong.size > size) added(table);
      };
    },

    lauxlib(lauxlib) {
      // Callbacks of gsub can nest, each with a long string half built, so these are counted too.
      const { luaL_buffinit } = lauxlib;
      lauxlib.luaL_buffinit = (L, buffer) => {
        luaL_buffinit(L, buffer);
        L.ci.buffer = buffer;
      };
    },

    ldo(ldo) {
      const { luaD_pcall } = ldo;
      ldo.luaD_pcall = (L, run, data, top, handler) => {
        const status = luaD_pcall(L, run, data, top, handler);
        if (status !== 0) caught();
        return status;
      };
    },
  };
}
