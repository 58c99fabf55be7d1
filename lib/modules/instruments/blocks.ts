// The payload of an IEEE 488.2 block as numbers, and numbers as a block.
import { isTypedArray } from 'node:util/types';
import { isLuaObject, type LuaArgument } from '../../lua/values.js';
import { checkString } from '../../support/checks.js';
import { asBuffer, type ElementType, type NumberArray } from '../../support/element-type.js';
import { invalidType, outOfRange } from '../../support/errors.js';
import { MAX_REPLY_BYTES } from './replies.js';

export interface BlockFormat {
  name: string;
  type: ElementType<NumberArray>;
  bigEndian: boolean;
}

const TYPES = new Map<string, ElementType<NumberArray>>([
  ['s8', Int8Array],
  ['u8', Uint8Array],
  ['s16', Int16Array],
  ['u16', Uint16Array],
  ['s32', Int32Array],
  ['u32', Uint32Array],
  ['f32', Float32Array],
  ['f64', Float64Array],
]);

/** Instruments differ in their byte order, and a wrong one looks like noise. So there is no default. */
export function checkBlockFormat(value: LuaArgument): BlockFormat {
  const name = checkString('the format', value).toLowerCase();
  const [, stem = '', order] = /^(.*?)([lb]e)?$/.exec(name) ?? [];
  const type = TYPES.get(stem);
  if (type && (order || type.BYTES_PER_ELEMENT === 1)) {
    return { name, type, bigEndian: order === 'be' };
  }
  const expected = "s8, u8, or one of s16, u16, s32, u32, f32 and f64 followed by 'le' or 'be'";
  throw outOfRange('the format', expected, value);
}

/** Undefined if the payload is no whole number of values. */
export function decodeBlock(payload: Buffer, format: BlockFormat): NumberArray | undefined {
  const count = payload.length / format.type.BYTES_PER_ELEMENT;
  if (!Number.isInteger(count)) return undefined;
  const values = new format.type(count);
  payload.copy(asBuffer(values));
  if (format.bigEndian) swapBytes(values);
  return values;
}

/** With its header. A string is taken as the payload itself, and needs no format. */
export function encodeBlock(values: LuaArgument, format: LuaArgument): Buffer {
  const isBytes = typeof values === 'string' || Buffer.isBuffer(values);
  const payload = isBytes ? Buffer.from(values) : encodeValues(values, checkBlockFormat(format));
  checkSize(payload.length);
  const size = String(payload.length);
  return Buffer.concat([Buffer.from(`#${size.length}${size}`), payload]);
}

function encodeValues(values: LuaArgument, { name, type, bigEndian }: BlockFormat): Buffer {
  const { length, at } = asList(values);
  checkSize(length * type.BYTES_PER_ELEMENT);
  const array = new type(length);
  const isFloat = name.startsWith('f');
  for (let i = 0; i < length; i++) {
    const item = at(i);
    if (typeof item !== 'number' && typeof item !== 'bigint' && !(item instanceof Number)) {
      throw invalidType(`value ${i + 1}`, 'a number', item);
    }
    const value = isFloat ? Number(item) : Math.round(Number(item));
    array[i] = value;
    // A typed array wraps or overflows in silence, and the instrument would put that out.
    const fits = isFloat
      ? Number.isFinite(array[i]) === Number.isFinite(value)
      : array[i] === value;
    if (!fits) throw outOfRange(`value ${i + 1}`, `in the range of ${name}`, Number(item));
  }
  if (bigEndian) swapBytes(array);
  return asBuffer(array);
}

function asList(values: LuaArgument): { length: number; at(index: number): unknown } {
  if (Array.isArray(values) || isTypedArray(values)) {
    return { length: values.length, at: (index) => values[index] };
  }
  if (typeof values === 'object' && isLuaObject(values) && values.length) {
    return { length: values.length(), at: (index) => values.get(index + 1) };
  }
  throw invalidType('the values', 'a list of numbers, an array, a window or a string', values);
}

function checkSize(bytes: number): void {
  if (bytes <= MAX_REPLY_BYTES) return;
  throw outOfRange("A block's size", `at most ${MAX_REPLY_BYTES} bytes`, bytes);
}

/** Every machine that ringdaq runs on is little-endian. */
function swapBytes(values: NumberArray): void {
  const bytes = asBuffer(values);
  if (values.BYTES_PER_ELEMENT === 2) bytes.swap16();
  else if (values.BYTES_PER_ELEMENT === 4) bytes.swap32();
  else if (values.BYTES_PER_ELEMENT === 8) bytes.swap64();
}
