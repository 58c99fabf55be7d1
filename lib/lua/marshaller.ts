// Moves values between JavaScript and an engine's stack.
import { isTypedArray } from 'node:util/types';
import type { TypedArray } from '../support/element-type.js';
import { messageOf, show } from '../support/errors.js';
import { ArrayObject } from './array-object.js';
import { type Engine, type Native, type Supervisor, Type, typeName } from './engine.js';
import { HEAP_IS_FULL, UNCHECKED_BYTES, usableHeapBytes } from './js-heap.js';
import {
  checkDepth,
  type HostFunction,
  isLuaObject,
  isWhole,
  type LuaArgument,
  type LuaObject,
  type LuaScalar,
  resultsOf,
} from './values.js';

// Estimates of what a copy takes in V8. Each value takes a slot. A string also takes its bytes, and
// a table also takes TABLE_BYTES, plus FIELD_BYTES for each named field.
const SLOT_BYTES = 16;
const TABLE_BYTES = 192;
const FIELD_BYTES = 128;

export class Marshaller {
  readonly #engine: Engine;
  readonly #supervisor: Supervisor;
  /** A table may refer to one string or table many times, so its copy has a limit of its own. */
  #copyLimit = 0;
  #copiedBytes = 0;
  #usableHeapBytes: number | undefined;

  constructor(engine: Engine, supervisor: Supervisor) {
    this.#engine = engine;
    this.#supervisor = supervisor;
  }

  /** Starts a batch of reads, whose copies together may take as much as the memory limit. */
  beginReading(): void {
    this.#copyLimit = this.#engine.memoryLimit;
    this.#copiedBytes = 0;
    this.#usableHeapBytes = undefined;
  }

  /** A host function as Lua calls it. */
  native(host: HostFunction): Native {
    const engine = this.#engine;
    return this.withLuaErrors(() => {
      const args: LuaArgument[] = [];
      this.beginReading();
      for (let i = 1, count = engine.top(); i <= count; i++) args.push(this.read(i));
      const results = resultsOf(Reflect.apply(host, undefined, args));
      this.#reserve(results.length);
      for (const result of results) this.push(result);
      return results.length;
    });
  }

  /** Turns what `body` throws into a Lua error. `body` must itself run no Lua code. */
  withLuaErrors(body: Native): Native {
    return () => {
      let results = 0;
      let failure: string | undefined;
      try {
        results = body();
      } catch (error) {
        failure = messageOf(error);
      }
      // The host may have taken long, or have caught the very error that was to end the script.
      this.#supervisor.checkInterrupt();
      if (failure === undefined) return results;
      this.#engine.setTop(0);
      return this.#engine.raise(failure);
    };
  }

  /** The value at a positive index. */
  read(index: number, depth = 0): LuaArgument {
    const engine = this.#engine;
    const type = engine.type(index);
    this.#countCopy(SLOT_BYTES);
    switch (type) {
      case Type.none:
      case Type.nil:
        return undefined;
      case Type.boolean:
        return engine.toBoolean(index);
      case Type.number:
        return engine.isInteger(index) ? engine.toInteger(index) : engine.toNumber(index);
      case Type.string:
        return this.readText(index);
      case Type.table:
        return this.#readTable(index, depth);
      case Type.userdata: {
        const object = engine.toObject(index) as LuaObject;
        return object instanceof ArrayObject ? object.array : object;
      }
      default:
        throw new TypeError(`a Lua ${typeName(type)} cannot be passed to the host`);
    }
  }

  readText(index: number): string | Buffer {
    this.#countCopy(this.#engine.length(index));
    return this.#engine.toText(index);
  }

  /** Pushes a `LuaValue`, or throws if it is none. */
  push(value: unknown, depth = 0): void {
    const engine = this.#engine;
    if (typeof value === 'number') {
      if (isWhole(value) && this.#fits(value)) engine.pushInteger(value);
      else engine.pushFloat(value);
    } else if (typeof value === 'string') engine.pushText(value);
    else if (typeof value === 'boolean') engine.pushBoolean(value);
    else if (typeof value === 'bigint') this.#pushInteger(value, 'the integer');
    else if (typeof value === 'function') engine.pushNative(this.native(value as HostFunction));
    else if (value === undefined || value === null) engine.pushNil();
    else if (value instanceof Number) engine.pushFloat(value.valueOf());
    else if (Buffer.isBuffer(value)) engine.pushText(value);
    else if (isTypedArray(value)) {
      engine.pushObject(new ArrayObject(value as TypedArray), value.byteLength);
    } else if (typeof value === 'object' && isLuaObject(value)) engine.pushObject(value, 0);
    else this.#pushTable(value, depth);
  }

  /** Unlike `push`, this never makes a float of an integer. */
  pushVariable(name: string, value: LuaScalar): void {
    if (typeof value === 'bigint' || (typeof value === 'number' && isWhole(value))) {
      this.#pushInteger(value, `variable '${name}' with the value`);
    } else {
      this.push(value);
    }
  }

  /** Copies an object's properties into the table at a positive index. */
  assign(table: number, fields: Readonly<Record<string, unknown>>, depth = 0): void {
    for (const key of Object.keys(fields)) {
      this.#engine.pushText(key);
      this.push(fields[key], depth);
      this.#engine.set(table);
    }
  }

  #readTable(table: number, depth: number): LuaArgument {
    const engine = this.#engine;
    this.#enterTable(depth);
    this.#countCopy(TABLE_BYTES);
    const key = engine.top() + 1;
    const length = engine.length(table);
    const items: LuaArgument[] = [];
    const fields: [string, LuaArgument][] = [];
    let itemCount = 0;
    for (engine.pushNil(); engine.next(table); engine.setTop(key)) {
      const keyType = engine.type(key);
      if (keyType !== Type.string && keyType !== Type.number) {
        throw new TypeError(`a table with a ${typeName(keyType)} key cannot be passed to the host`);
      }
      const name = this.read(key);
      if (Buffer.isBuffer(name)) throw new TypeError('a table key for the host must be UTF-8');
      const value = this.read(key + 1, depth + 1);
      if (typeof name === 'number' && Number.isInteger(name) && name >= 1 && name <= length) {
        items[name - 1] = value;
        itemCount++;
      } else {
        this.#countCopy(FIELD_BYTES);
        fields.push([String(name), value]);
      }
    }
    if (itemCount === length && fields.length === 0) return items;
    for (const [i, value] of Object.entries(items)) fields.push([String(Number(i) + 1), value]);
    return Object.fromEntries(fields);
  }

  #pushTable(value: unknown, depth: number): void {
    const engine = this.#engine;
    this.#enterTable(depth);
    const table = engine.top() + 1;
    if (Array.isArray(value)) {
      engine.pushTable(value.length);
      for (let i = 0; i < value.length; i++) {
        engine.pushInteger(i + 1);
        this.push(value[i], depth + 1);
        engine.set(table);
      }
    } else if (Object.prototype.toString.call(value) === '[object Object]') {
      engine.pushTable(0);
      this.assign(table, value as Record<string, unknown>, depth + 1);
    } else {
      throw new TypeError(`Lua has no value for ${show(value)}`);
    }
  }

  #pushInteger(value: number | bigint, what: string): void {
    if (!this.#fits(value)) {
      const remedy = this.#engine.name === 'fengari' ? '; use the engine lua54, or a float' : '';
      throw new RangeError(
        `${what} ${value} does not fit ${this.#engine.integerBits} bits${remedy}`,
      );
    }
    this.#engine.pushInteger(value);
  }

  #fits(value: number | bigint): boolean {
    const bits = this.#engine.integerBits;
    if (typeof value === 'bigint') return BigInt.asIntN(bits, value) === value;
    return bits === 64 || (value | 0) === value;
  }

  #enterTable(depth: number): void {
    checkDepth(depth);
    this.#reserve(0);
  }

  /** Makes room on the stack for that many values, and for a few temporary ones. */
  #reserve(values: number): void {
    if (!this.#engine.reserve(values + 8)) throw new RangeError('stack overflow');
  }

  #countCopy(bytes: number): void {
    this.#copiedBytes += bytes;
    if (this.#copiedBytes > this.#copyLimit) this.#supervisor.outOfMemory();
    if (this.#copiedBytes <= UNCHECKED_BYTES) return;
    this.#usableHeapBytes ??= usableHeapBytes();
    if (this.#copiedBytes > this.#usableHeapBytes) this.#supervisor.outOfMemory(HEAP_IS_FULL);
  }
}
