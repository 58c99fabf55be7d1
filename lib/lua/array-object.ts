import type { TypedArray } from '../support/element-type.js';
import { show } from '../support/errors.js';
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
