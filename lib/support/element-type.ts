import { invalidType } from './errors.js';

/** A typed array whose elements are numbers. */
export type NumberArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

/** Any typed array. */
export type TypedArray = NumberArray | BigInt64Array | BigUint64Array;

/** The constructor of a typed array, such as `Float32Array`. */
export interface ElementType<T extends TypedArray = TypedArray> {
  new (length: number): T;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  readonly prototype: T;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

/** Indexed by `ringdaq_type` of ringdaq.h, which is also Node-API's numbering. */
export const ELEMENT_TYPES: readonly ElementType[] = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];

/** The index of `type` in {@link ELEMENT_TYPES}. */
export function elementTypeCode(type: unknown, expected = 'a typed array constructor'): number {
  const code = ELEMENT_TYPES.indexOf(type as ElementType);
  if (code < 0) throw invalidType('type', `${expected}, such as Float32Array`, type);
  return code;
}

/** Whether `value` is an array of that type, even one from another realm, such as a vm context. */
export function isArrayOf<T extends TypedArray>(type: ElementType<T>, value: unknown): value is T {
  if (value instanceof type) return true;
  return ArrayBuffer.isView(value) && (value as TypedArray)[Symbol.toStringTag] === type.name;
}

/** The same memory as a Buffer. */
export function asBuffer(view: ArrayBufferView): Buffer {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}

/** The same memory as integers of the same width, which keep every bit as they are copied. */
export function asIntegers(array: TypedArray): TypedArray {
  const { buffer, byteOffset, length } = array;
  if (array instanceof Float32Array) return new Int32Array(buffer, byteOffset, length);
  return array instanceof Float64Array ? new BigInt64Array(buffer, byteOffset, length) : array;
}
