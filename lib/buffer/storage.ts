import type { ElementType, TypedArray } from '../support/element-type.js';
import { RingdaqError } from '../support/errors.js';
import { NativeMemory } from './native-memory.js';

/** `mirror` maps the same memory twice in a row; `fallback` stores each element twice. */
export type Backend = 'mirror' | 'fallback';

/** Smaller buffers are not mapped: it would cost more than it saves, and mappings are limited. */
const MIN_MAPPED_BYTES = 16 * 1024;

/** The memory of a typed SlidingBuffer: two halves with equal contents. */
export interface Storage {
  readonly backend: Backend;
  readonly elements: TypedArray;
  /** Absent for a plain ArrayBuffer. */
  readonly memory?: NativeMemory;
}

export function createStorage(
  type: ElementType,
  capacity: number,
  backend: Backend | 'auto',
): Storage {
  const bytes = capacity * type.BYTES_PER_ELEMENT;
  const mirror = () => onNativeMemory(type, 'mirror', NativeMemory.mirror(bytes));
  if (backend === 'mirror') return mirror();
  // A plain ArrayBuffer is freed even inside a synchronous loop, which native memory is not.
  const plain = (): Storage => ({ backend: 'fallback', elements: new type(2 * capacity) });
  if (bytes < MIN_MAPPED_BYTES) return plain();
  return (backend === 'auto' && ifPossible(mirror)) || nativeFallback(type, 2 * bytes) || plain();
}

/**
 * The same contents in native memory, which a pool task can keep alive after the buffer is closed.
 * Large storage is there from the start. Small storage is copied once, for its first view.
 */
export function toNativeStorage(type: ElementType, storage: Storage): Storage {
  const moved = storage.memory ? undefined : nativeFallback(type, storage.elements.byteLength);
  moved?.elements.set(storage.elements as never);
  return moved ?? storage;
}

function nativeFallback(type: ElementType, bytes: number): Storage | undefined {
  return ifPossible(() => onNativeMemory(type, 'fallback', NativeMemory.allocate(bytes)));
}

function onNativeMemory(type: ElementType, backend: Backend, memory: NativeMemory): Storage {
  const length = memory.buffer.byteLength / type.BYTES_PER_ELEMENT;
  return { backend, memory, elements: new type(memory.buffer, 0, length) };
}

function ifPossible(create: () => Storage): Storage | undefined {
  try {
    return create();
  } catch (error) {
    const code = error instanceof RingdaqError && error.code;
    if (code === 'ERR_MAPPING_FAILED' || code === 'ERR_UNSUPPORTED') return undefined;
    throw error;
  }
}
