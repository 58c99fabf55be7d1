// Host objects as Lua sees them: userdata that share one metatable.
import type { TypedArray } from '../support/element-type.js';
import { show } from '../support/errors.js';
import type { Bridge } from './bridge.js';
import { type Engine, type Native, Type } from './engine.js';
import { float, type LuaArgument, LuaObject, type LuaValue } from './values.js';

/** A typed array, indexed from 1. */
export class ArrayObject extends LuaObject {
  readonly array: TypedArray;
  readonly typeName: string;

  constructor(array: TypedArray) {
    super();
    this.array = array;
    this.typeName = array[Symbol.toStringTag];
  }

  get(key: string | number): LuaValue {
    const value = typeof key === 'number' ? this.array[key - 1] : undefined;
    return typeof value === 'number' && this.typeName.startsWith('Float') ? float(value) : value;
  }

  override set(key: string | number, value: LuaArgument): void {
    if (typeof key !== 'number' || this.array[key - 1] === undefined) {
      throw new RangeError(
        `index ${show(key)} is outside this ${this.typeName} of ${this.length()}`,
      );
    }
    if (typeof value !== 'number' && typeof value !== 'bigint') {
      throw new TypeError(`a ${this.typeName} holds numbers, but got ${show(value)}`);
    }
    this.array[key - 1] = this.typeName.startsWith('Big') ? BigInt(value) : Number(value);
  }

  override length(): number {
    return this.array.length;
  }
}

/** Gives the engine the metatable of its host objects. */
export function defineObjectMetatable(engine: Engine, bridge: Bridge): void {
  /** A metamethod with one result. */
  const method = (body: (object: LuaObject) => unknown): Native =>
    bridge.guarded(() => {
      bridge.beginReading();
      bridge.push(body(self()));
      return 1;
    });
  const self = () => {
    if (engine.type(1) !== Type.userdata) throw new TypeError('a host object was expected');
    return engine.toObject(1) as LuaObject;
  };
  const key = () => {
    if (engine.type(2) === Type.number) return engine.toNumber(2);
    return engine.type(2) === Type.string ? bridge.readText(2).toString() : undefined;
  };
  const lengthOf = (object: LuaObject) => {
    if (!object.length) throw new TypeError(`a ${object.typeName} has no length`);
    return object.length();
  };

  const next = bridge.guarded(() => {
    const object = self();
    const index = engine.type(2) === Type.number ? engine.toNumber(2) + 1 : 1;
    if (index > lengthOf(object)) return 0;
    bridge.push(index);
    bridge.push(object.get(index));
    return 2;
  });

  const metamethods: Record<string, Native> = {
    __index: method((object) => {
      const name = key();
      return name === undefined ? undefined : object.get(name);
    }),
    __newindex: method((object) => {
      if (!object.set) throw new TypeError(`a ${object.typeName} is read-only`);
      const name = key();
      if (name === undefined) throw new TypeError('the key must be a number or a string');
      object.set(name, bridge.read(3));
    }),
    __len: method(lengthOf),
    __tostring: method((object) =>
      object.length ? `${object.typeName}(${object.length()})` : object.typeName,
    ),
    __pairs: () => {
      engine.pushNative(next);
      engine.pushCopy(1);
      return 2;
    },
  };

  engine.pushTable(0);
  for (const [name, native] of Object.entries(metamethods)) {
    engine.pushText(name);
    engine.pushNative(native);
    engine.set(-3);
  }
  // Keeps the table from scripts, which could otherwise leave something in it.
  bridge.assign(engine.top(), { __metatable: 'host object' });
  engine.setObjectMetatable();
}
