// Host objects as Lua sees them: userdata that share one metatable.

import { type Engine, type Native, Type } from './engine.js';
import type { Marshaller } from './marshaller.js';
import type { LuaObject } from './values.js';

/** Gives the engine the metatable of its host objects. */
export function defineObjectMetatable(engine: Engine, marshaller: Marshaller): void {
  /** A metamethod with one result. */
  const method = (body: (object: LuaObject) => unknown): Native =>
    marshaller.withLuaErrors(() => {
      marshaller.beginReading();
      marshaller.push(body(self()));
      return 1;
    });
  const self = () => {
    if (engine.type(1) !== Type.userdata) throw new TypeError('a host object was expected');
    return engine.toObject(1) as LuaObject;
  };
  const key = () => {
    if (engine.type(2) === Type.number) return engine.toNumber(2);
    return engine.type(2) === Type.string ? marshaller.readText(2).toString() : undefined;
  };
  const lengthOf = (object: LuaObject) => {
    if (!object.length) throw new TypeError(`a ${object.typeName} has no length`);
    return object.length();
  };

  const next = marshaller.withLuaErrors(() => {
    const object = self();
    const index = engine.type(2) === Type.number ? engine.toNumber(2) + 1 : 1;
    if (index > lengthOf(object)) return 0;
    marshaller.push(index);
    marshaller.push(object.get(index));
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
      object.set(name, marshaller.read(3));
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
  marshaller.assign(engine.top(), { __metatable: 'host object' });
  engine.setObjectMetatable();
}
