// What scripts may use: Lua's own libraries, less all that reaches outside, plus print and os.

import { type DateFields, date, difftime, timeOf } from './dates.js';
import { type Engine, type Native, type Supervisor, Type } from './engine.js';
import type { Marshaller } from './marshaller.js';
import { defineObjectMetatable } from './object-metatable.js';
import { float, type LuaArgument, wide } from './values.js';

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
  define(string, 'rep', boundedRep(engine, engine.toNative(pushField(string, 'rep')), host));
  engine.setTop(globals - 1);
  defineObjectMetatable(engine, marshaller);
}

function print(engine: Engine, marshaller: Marshaller, host: LibraryHost): Native {
  return () => {
    const count = engine.top();
    if (!engine.reserve(count + 8)) engine.raise('stack overflow');
    for (let i = 1; i <= count; i++) engine.pushDescription(i);

    marshaller.beginReading();
    const parts: (string | Buffer)[] = [];
    for (let i = 1; i <= count; i++) {
      if (i > 1) parts.push('\t');
      parts.push(marshaller.readText(count + i));
    }
    parts.push('\n');
    const isText = parts.every((part) => typeof part === 'string');
    host.print(isText ? parts.join('') : Buffer.concat(parts.map((p) => Buffer.from(p))));
    host.checkInterrupt();
    return 0;
  };
}

function time(engine: Engine, marshaller: Marshaller): Native {
  return marshaller.withLuaErrors(() => {
    marshaller.beginReading();
    const table = marshaller.read(1);
    const seconds = table === undefined ? Math.floor(Date.now() / 1000) : timeOf(table);
    // As in C, the table's fields are brought into their ranges.
    if (table !== undefined && engine.type(1) === Type.table) {
      marshaller.assign(1, date('*t', seconds) as DateFields);
    }
    marshaller.push(wide(engine.name, seconds));
    return 1;
  });
}

/**
 * Lua's own string.rep copies piece by piece, even empty ones, and beyond 2 GiB it fails with an
 * error that a script could catch. It is left the arguments that need converting or refusing.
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
