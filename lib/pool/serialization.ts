// Serializes the arguments and results of JavaScript jobs, so that they can travel through the native
// queue. Views on native or shared memory are written as references, at any depth.
import { types } from 'node:util';
import type { SerializedValue } from '../../binding.js';
import { NativeMemory } from '../buffer/native-memory.js';
import { addon } from '../support/addon.js';
import { messageOf, RingdaqError } from '../support/errors.js';
import type { SharedBufferRegistry } from './shared-buffer-registry.js';
import { bytesOf } from './views.js';

/** The memory that a serialized value refers to. The sender keeps it until the value is read. */
export interface References {
  /** The ids of native memory. Where this is absent, views on such memory are copied. */
  memories?: number[];
  /** The registry's key for the value's SharedArrayBuffers, if it has any. Both directions set it. */
  sharedBuffersKey?: number;
}

type Source =
  | [kind: 'copy']
  | [kind: 'native', id: number, offset: number]
  | [kind: 'shared', key: number, index: number, offset: number];
type ViewRecord = [type: string, bytes: number, ...Source];

/** The hooks that node:v8 documents and its type declarations leave out. */
interface SerializerHooks {
  _setTreatArrayBufferViewsAsHostObjects(flag: boolean): void;
  _writeHostObject(object: object): void;
  _getSharedArrayBufferId(): number;
}

const MAX_JSON_ITEMS = 32;
const MAX_JSON_STRING = 1024;

export const v8 = () => process.getBuiltinModule('node:v8');

/**
 * V8's deserializer cannot restore a bare SharedArrayBuffer, so each is sent as a Uint8Array on it.
 * These are those arrays, which the receiver unwraps again.
 */
const wrapperViews = new WeakSet<object>();

/** @param what Names the value in an `ERR_UNCLONEABLE`. */
export function serialize(
  what: string,
  value: unknown,
  sharedBuffers: SharedBufferRegistry,
  references: References,
): SerializedValue {
  if (value === undefined) return '';
  try {
    return survivesJson(value)
      ? JSON.stringify(value)
      : serializeWithV8(value, sharedBuffers, references);
  } catch (cause) {
    if (cause instanceof RingdaqError) throw cause;
    const message = `${what} must be data that can be copied to another thread: ${messageOf(cause)}`;
    throw new RingdaqError('ERR_UNCLONEABLE', message, { cause });
  }
}

/** Whether it is a small tree of plain data. JSON carries that in a tenth of a serializer's time. */
function survivesJson(value: unknown, seen?: object[]): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === 'string') return value.length <= MAX_JSON_STRING;
  if (typeof value !== 'object' || value === null)
    return value === null || typeof value === 'boolean';

  seen ??= [];
  if (seen.includes(value) || seen.push(value) > MAX_JSON_ITEMS) return false;
  const isArray = Array.isArray(value);
  const prototype = isArray ? Array.prototype : Object.prototype;
  if (Object.getPrototypeOf(value) !== prototype || 'toJSON' in value) return false;
  if (isArray && value.length > MAX_JSON_ITEMS) return false;
  const keys = Object.keys(value);
  // JSON would fill an array's holes, and drop its other properties.
  if (isArray && (keys.length !== value.length || keys.some((key, i) => key !== `${i}`)))
    return false;
  // A getter has no `value`, and so is left to the serializer, which calls it only once.
  return (
    keys.length <= MAX_JSON_ITEMS &&
    keys.every((key) => survivesJson(Object.getOwnPropertyDescriptor(value, key)?.value, seen))
  );
}

function serializeWithV8(
  value: unknown,
  sharedBuffers: SharedBufferRegistry,
  references: References,
  retry = true,
): Uint8Array {
  const serializer = new (v8().Serializer)();
  const hooks = serializer as unknown as SerializerHooks;
  const shared = new Map<SharedArrayBuffer, number>();
  let key: number | undefined;
  let hasBareBuffer = false;

  const sourceOf = (bytes: Uint8Array): Source => {
    const { buffer, byteOffset } = bytes;
    if (types.isSharedArrayBuffer(buffer)) {
      key ??= sharedBuffers.newKey();
      const index = shared.get(buffer) ?? shared.size;
      shared.set(buffer, index);
      return ['shared', key, index, byteOffset];
    }
    const place = references.memories && addon().locateMemory(bytes);
    if (!place) return ['copy'];
    references.memories?.push(place.id);
    return ['native', place.id, place.offset];
  };

  hooks._setTreatArrayBufferViewsAsHostObjects(true);
  hooks._writeHostObject = (view) => {
    if (!ArrayBuffer.isView(view))
      throw new Error(`${view.constructor?.name} could not be cloned.`);
    const bytes = bytesOf(view);
    const source = sourceOf(bytes);
    serializer.writeValue([typeOf(view), bytes.length, ...source] satisfies ViewRecord);
    if (source[0] === 'copy') serializer.writeRawBytes(bytes);
  };
  hooks._getSharedArrayBufferId = () => {
    hasBareBuffer = true;
    throw new Error('A SharedArrayBuffer could not be cloned from here; pass a view on it.');
  };

  try {
    serializer.writeHeader();
    serializer.writeValue(value);
  } catch (error) {
    if (!hasBareBuffer || !retry) throw error;
    return serializeWithV8(wrapBareBuffers(value, new Map()), sharedBuffers, references, false);
  }
  if (key !== undefined) sharedBuffers.put(key, [...shared.keys()]);
  references.sharedBuffersKey = key;
  return serializer.releaseBuffer();
}

function typeOf(view: ArrayBufferView): string {
  if (wrapperViews.has(view)) return 'SharedArrayBuffer';
  return Buffer.isBuffer(view) ? 'Buffer' : (view as Uint8Array)[Symbol.toStringTag];
}

/** A copy of the containers in `value`, with each SharedArrayBuffer wrapped in a view. */
function wrapBareBuffers(value: unknown, copies: Map<object, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const remember = <T>(copy: T): T => {
    copies.set(value, copy);
    return copy;
  };
  const visit = (item: unknown) => wrapBareBuffers(item, copies);

  if (types.isSharedArrayBuffer(value)) {
    wrapperViews.add(remember(new Uint8Array(value)));
  } else if (types.isMap(value)) {
    const copy = remember(new Map());
    for (const [key, item] of value as Map<unknown, unknown>) copy.set(visit(key), visit(item));
  } else if (types.isSet(value)) {
    const copy = remember(new Set());
    for (const item of value) copy.add(visit(item));
  } else if (Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]') {
    const copy = remember(Array.isArray(value) ? new Array(value.length) : Object.create(null));
    for (const [key, item] of Object.entries(value)) copy[key] = visit(item);
  }
  return copies.get(value) ?? value;
}

/** @param opened Receives the native memory that the value has views on, for the caller to close. */
export function deserialize(
  serialized: SerializedValue,
  sharedBuffers: SharedBufferRegistry,
  references: References,
  opened = new Map<number, NativeMemory>(),
): unknown {
  if (typeof serialized === 'string') return serialized === '' ? undefined : JSON.parse(serialized);
  const deserializer = new (v8().Deserializer)(serialized);

  const readView = () => {
    const [type, bytes, ...source]: ViewRecord = deserializer.readValue();
    if (source[0] === 'copy') {
      return makeView(type, new Uint8Array(deserializer.readRawBytes(bytes)).buffer, 0, bytes);
    }
    if (source[0] === 'shared') {
      const [, key, index, offset] = source;
      references.sharedBuffersKey = key;
      return makeView(type, sharedBuffers.get(key)[index], offset, bytes);
    }
    const [, id, offset] = source;
    const memory = opened.get(id) ?? NativeMemory.open(id);
    opened.set(id, memory);
    return makeView(type, memory.buffer, offset, bytes);
  };

  Object.assign(deserializer, { _readHostObject: readView }).readHeader();
  return deserializer.readValue();
}

function makeView(type: string, buffer: ArrayBufferLike, offset: number, bytes: number): object {
  if (type === 'SharedArrayBuffer') return buffer;
  if (type === 'Buffer') return Buffer.from(buffer, offset, bytes);
  const View = Reflect.get(globalThis, type);
  return new View(buffer, offset, bytes / (View.BYTES_PER_ELEMENT ?? 1));
}
