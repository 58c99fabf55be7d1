// What scripts may use: Lua's own libraries without all that reaches outside the sandbox, and our
// own print, on_exit and os.

import { type DateFields, date, difftime, TIME_FIELDS, timeOf } from './dates.js';
import { type Engine, type Native, type Supervisor, Type } from './engine.js';
import type { Marshaller } from './marshaller.js';
import { defineObjectMetatable } from './object-metatable.js';
import { withExplicitSizes } from './pack-format.js';
import { badArgument, float, type LuaArgument, wide } from './values.js';

const REMOVED_GLOBALS = ['collectgarbage', 'dofile', 'load', 'loadfile', 'require'];
/** Below this, Lua's own string.rep is the faster. */
const FEW_COPIES = 64;

export interface LibraryHost extends Supervisor {
  print(line: string | Buffer): void;
  /** Lua's `on_exit`. */
  declareExitHandler: Native;
}

/** Turns a new state into the one that every script starts from. */
export function installLibrary(engine: Engine, marshaller: Marshaller, host: LibraryHost): void {
  const define = (table: number, name: string, native: Native) => {
    engine.pushText(name);
    engine.pushNative(native);
    engine.set(table);
  };
  const pushField = (table: number, name: string) => {
    engine.pushText(name);
    engine.get(table);
    return engine.top();
  };

  engine.pushGlobals();
  const globals = engine.top();
  marshaller.assign(globals, {
    ...Object.fromEntries(REMOVED_GLOBALS.map((name) => [name, undefined])),
    os: { date, difftime: (a: LuaArgument, b: LuaArgument) => float(difftime(a, b)) },
  });
  define(globals, 'print', print(engine, marshaller, host));
  define(globals, 'on_exit', () => host.declareExitHandler());
  define(pushField(globals, 'os'), 'time', time(engine, marshaller));
  const string = pushField(globals, 'string');
  const original = (name: string) => {
    const native = engine.toNative(pushField(string, name));
    engine.setTop(-2);
    return native;
  };
  define(string, 'rep', boundedRep(engine, original('rep'), host));
  for (const name of ['pack', 'packsize', 'unpack']) {
    define(string, name, with64BitSizes(engine, marshaller, original(name)));
  }
  engine.setTop(globals - 1);
  defineObjectMetatable(engine, marshaller);
}

function print(engine: Engine, marshaller: Marshaller, host: LibraryHost): Native {
  return () => {
    const count = engine.top();
    if (!engine.reserve(count + 8)) engine.raise('stack overflow');
    engine.pushGlobals();
    engine.pushText('tostring');
    engine.getWithMetamethods(-2);
    const tostring = engine.top();
    for (let i = 1; i <= count; i++) pushPrintable(engine, tostring, i);

    marshaller.beginReading();
    const parts: (string | Buffer)[] = [];
    for (let i = 1; i <= count; i++) {
      if (i > 1) parts.push('\t');
      parts.push(marshaller.readText(tostring + i));
    }
    parts.push('\n');
    const isText = parts.every((part) => typeof part === 'string');
    host.print(isText ? parts.join('') : Buffer.concat(parts.map((p) => Buffer.from(p))));
    host.checkInterrupt();
    return 0;
  };
}

/** Pushes the string that the script's `tostring` makes of a value, or Lua's own if it has none. */
function pushPrintable(engine: Engine, tostring: number, value: number): void {
  if (engine.type(tostring) === Type.nil) {
    engine.pushDescription(value);
    return;
  }
  engine.pushCopy(tostring);
  engine.pushCopy(value);
  engine.call(1);
  if (engine.type(-1) === Type.string) return;
  if (engine.type(-1) !== Type.number) engine.raise("'tostring' must return a string to 'print'");
  engine.pushDescription(-1);
  engine.replace(-2);
}

/** The table's metamethods may raise errors, so they run outside `withLuaErrors`. */
function time(engine: Engine, marshaller: Marshaller): Native {
  const readField = (name: string, index: number): LuaArgument => {
    if (engine.type(index) === Type.nil) return undefined;
    if (name === 'isdst') return engine.toBoolean(index);
    return engine.type(index) <= Type.string ? marshaller.read(index) : Number.NaN;
  };
  return () => {
    engine.setTop(1);
    const hasTable = engine.type(1) === Type.table;
    for (const name of hasTable ? TIME_FIELDS : []) {
      engine.pushText(name);
      engine.getWithMetamethods(1);
    }

    let seconds = Math.floor(Date.now() / 1000);
    let normalized: Partial<DateFields> = {};
    marshaller.withLuaErrors(() => {
      marshaller.beginReading();
      if (hasTable) {
        const fields = TIME_FIELDS.map((name, i) => [name, readField(name, 2 + i)]);
        seconds = timeOf(Object.fromEntries(fields));
        normalized = date('*t', seconds) as DateFields;
      } else if (engine.type(1) !== Type.nil) {
        throw badArgument(1, 'time', 'a table', marshaller.read(1));
      }
      return 0;
    })();

    // As in C, the table's fields are brought into their ranges.
    for (const [name, value] of Object.entries(normalized)) {
      engine.pushText(name);
      marshaller.push(value);
      engine.setWithMetamethods(1);
    }
    marshaller.push(wide(engine.name, seconds));
    return 1;
  };
}

/** For a function whose first argument is a format of string.pack. */
function with64BitSizes(engine: Engine, marshaller: Marshaller, original: Native): Native {
  return () => {
    if (engine.type(1) !== Type.string) return original();
    marshaller.beginReading();
    const format = withExplicitSizes(Buffer.from(marshaller.readText(1)));
    if (format) {
      engine.pushText(format);
      engine.replace(1);
    }
    return original();
  };
}

/**
 * Lua's own string.rep copies piece by piece, even empty ones, and beyond 2 GiB it fails with an
 * error that a script could catch. It still gets the calls with few copies, and those whose
 * arguments need converting or refusing.
 */
function boundedRep(engine: Engine, rep: Native, supervisor: Supervisor): Native {
  const isText = (index: number) => engine.type(index) === Type.string;
  const sizeAt = (index: number) => (isText(index) ? engine.length(index) : 0);
  const bytesAt = (index: number) => Buffer.from(isText(index) ? engine.toText(index) : '');
  return () => {
    const count = engine.type(2) === Type.number ? engine.toNumber(2) : 0;
    const size = count * sizeAt(1) + (count - 1) * sizeAt(3);
    if (size > engine.memoryLimit) supervisor.outOfMemory();
    const plain = isText(1) && (isText(3) || engine.type(3) <= Type.nil);
    if (!plain || !Number.isInteger(count) || count < FEW_COPIES) return rep();
    engine.pushText(size === 0 ? '' : Buffer.alloc(size, Buffer.concat([bytesAt(1), bytesAt(3)])));
    return 1;
  };
}
