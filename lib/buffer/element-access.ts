// Reading and writing one element, at the same speed however many kinds of array a program uses.
//
// V8 specialises each `array[index]` in the source for the kinds of array that it has seen there.
// Past four kinds it gives up, and the access is twenty times slower. So the kinds are divided into
// groups, and each access is written once per group. `array.length` is slow from two kinds on.
import type { ElementType } from '../support/element-type.js';

export interface Slots<T> {
  [index: number]: T;
  readonly length: number;
}

/** The last group has BigInt arrays and Array. */
export function typeGroupOf(type: ElementType | undefined): number {
  if (!type || type.name.startsWith('Big')) return 3;
  if (type.BYTES_PER_ELEMENT === 1) return 2;
  return type.name.startsWith('Float') ? 0 : 1;
}

export function load<T>(typeGroup: number, slots: Slots<T>, slot: number): T {
  if (typeGroup === 0) return slots[slot];
  if (typeGroup === 1) return slots[slot];
  if (typeGroup === 2) return slots[slot];
  return slots[slot];
}

/** Tells whether it was stored. It is not if the array is empty, as when its memory is gone. */
export function store<T>(typeGroup: number, slots: Slots<T>, slot: number, value: T): boolean {
  if (typeGroup === 0) {
    slots[slot] = value;
    return slots[slot] !== undefined;
  }
  if (typeGroup === 1) {
    slots[slot] = value;
    return slots[slot] !== undefined;
  }
  if (typeGroup === 2) {
    slots[slot] = value;
    return slots[slot] !== undefined;
  }
  if (slots.length > 0) slots[slot] = value;
  return slots.length > 0;
}
