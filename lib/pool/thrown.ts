// Carries what a JavaScript job threw to another thread. Structured cloning alone would drop an
// error's `code`, its other properties and any name but the standard ones.
import { types } from 'node:util';
import { RingdaqError, show } from '../support/errors.js';
import { v8 } from './serialization.js';

export type Thrown =
  | { value: unknown }
  | { items: Thrown[] }
  | { type: number; message: string; stack: string; properties: [string, Thrown][] };

const MAX_DEPTH = 8;
const TYPES = [
  RingdaqError,
  AggregateError,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
];

/** Always gives something that can be cloned: a part that cannot be is replaced by its text. */
export function describeThrown(thrown: unknown, parents: unknown[] = []): Thrown {
  try {
    if (!isError(thrown) && !(Array.isArray(thrown) && thrown.some(isError))) {
      // structuredClone would accept values that `serialize` refuses, and copy a view's whole ring.
      return { value: v8().deserialize(v8().serialize(thrown)) };
    }
    const path = [...parents, thrown];
    if (parents.includes(thrown) || path.length > MAX_DEPTH) return { value: String(thrown) };
    if (!isError(thrown))
      return { items: Array.from(thrown, (item) => describeThrown(item, path)) };
    const keys = new Set(['name', 'code', 'cause', 'errors', ...Object.keys(thrown)]);
    return {
      type: TYPES.findIndex((type) => thrown instanceof type),
      message: String(thrown.message),
      stack: String(thrown.stack),
      properties: [...keys]
        .filter((key) => key in thrown)
        .map((key) => [key, describeThrown(Reflect.get(thrown, key), path)]),
    };
  } catch {
    return { value: show(thrown) };
  }
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

export function reviveThrown(thrown: Thrown): unknown {
  if ('value' in thrown) return thrown.value;
  if ('items' in thrown) return thrown.items.map(reviveThrown);
  const error = new Error(thrown.message);
  const type = TYPES[thrown.type] ?? Error;
  Object.setPrototypeOf(error, type.prototype);
  error.stack = thrown.stack;
  for (const [key, property] of thrown.properties) {
    const value = reviveThrown(property);
    const enumerable = key !== 'name' && key !== 'cause' && key !== 'errors';
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  }
  return error;
}
