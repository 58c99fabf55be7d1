// The arguments and results of `context.functions`, on their way between threads. Unlike a posted
// message, V8's serializer keeps a Buffer apart from a Uint8Array, and copies only what a view shows.

import { checkDepth, type HostFunction, isLuaObject, resultsOf } from '../lua/values.js';
import { messageOf } from '../support/errors.js';
import { isThenable } from '../support/thenable.js';
import type { Call, Packed, Reply } from './protocol.js';

const isPrimitive = (value: unknown) => Object(value) !== value && typeof value !== 'symbol';

export function pack(values: readonly unknown[]): Packed {
  if (values.every(isPrimitive)) return values;
  // The list itself is no table, so its items are at depth 0.
  checkCopyable(values, -1);
  return process.getBuiltinModule('node:v8').serialize(values);
}

export function unpack(packed: Packed): never[] {
  if (!(packed instanceof Uint8Array)) return packed as never[];
  return process.getBuiltinModule('node:v8').deserialize(packed);
}

/** Calls the function, and `reply` exactly once: at once unless the function is async. */
export function answerCall(
  { id, args }: Call,
  host: HostFunction,
  reply: (reply: Reply) => void,
): void {
  const fail = (error: unknown) => reply({ kind: 'reply', id, error: messageOf(error) });
  const succeed = (result: unknown) =>
    reply({ kind: 'reply', id, results: pack(resultsOf(result)) });
  try {
    const result = host(...unpack(args));
    if (isThenable(result)) Promise.resolve(result).then(succeed).catch(fail);
    else succeed(result);
  } catch (error) {
    fail(error);
  }
}

function checkCopyable(value: unknown, depth: number): void {
  const isObject = typeof value === 'object' && value !== null;
  if (typeof value === 'function' || (isObject && isLuaObject(value))) {
    throw new TypeError('a function or host object cannot pass between threads; use a setupModule');
  }
  if (!isObject || ArrayBuffer.isView(value) || value instanceof Number) return;
  checkDepth(depth);
  for (const item of Object.values(value)) checkCopyable(item, depth + 1);
}
