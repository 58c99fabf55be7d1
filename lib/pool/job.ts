import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import type { NativePool } from '../../binding.js';
import { finishCall, type KernelCall } from '../dsp/call.js';
import { checkString } from '../support/checks.js';
import type { TypedArray } from '../support/element-type.js';
import { invalidType, outOfRange } from '../support/errors.js';
import { type References, serialize } from './serialization.js';
import type { SharedBufferRegistry } from './shared-buffer-registry.js';
import { bytesOf, checkAttached, detachedViewError } from './views.js';

/** @internal How a task is to enter the queue. */
export interface EnqueueOptions extends References {
  name: string | undefined;
  delay: number;
  waitForRoom: boolean;
}

/** Work for a ThreadPool, with a result of type `T`. Made by {@link jobs}; can be added many times. */
export abstract class Job<T = unknown> {
  /** Only carries the type. */
  declare protected readonly result: T;

  /**
   * Whether it runs on a worker thread, and not on one of the pool's native threads.
   * @internal
   */
  get needsWorker(): boolean {
    return false;
  }

  /**
   * Adds a task for this job. Gives its id, negated if it has to wait for room.
   * @internal
   */
  abstract enqueue(
    native: NativePool,
    enqueueOptions: EnqueueOptions,
    sharedBuffers: SharedBufferRegistry,
  ): number;

  /**
   * Turns what the native pool reported into the task's result.
   * @internal
   */
  toResult(raw: unknown): T {
    return raw as T;
  }
}

/** @internal */
export class KernelJob<T> extends Job<T> {
  readonly #call: KernelCall<T>;
  readonly #bytes: number;

  constructor(call: KernelCall<T>) {
    super();
    this.#call = call;
    this.#bytes = call.request[1].byteLength;
  }

  enqueue(native: NativePool, { name, delay, waitForRoom }: EnqueueOptions): number {
    const { request } = this.#call;
    if (request[1].byteLength !== this.#bytes) throw detachedViewError();
    return native.addKernel(name, delay, waitForRoom, request);
  }

  override toResult(output: unknown): T {
    return finishCall(this.#call, output as ArrayBuffer);
  }
}

const MAX_BUFFERS = 64;
const MAX_ADDRESS = 2n ** 64n - 1n;

/** @internal */
export class FunctionJob extends Job<number> {
  readonly #address: bigint | object;
  readonly #buffers: TypedArray[] | undefined;

  constructor(address: bigint | object, buffers: (ArrayBufferView | ArrayBufferLike)[]) {
    super();
    if (typeof address === 'bigint') {
      if (address <= 0n || address > MAX_ADDRESS) {
        throw outOfRange('functionPointer', 'the address of a function', address);
      }
    } else if (!types.isExternal(address)) {
      const expected = "a bigint, such as koffi's library.symbol(name), or an addon's external";
      throw invalidType('functionPointer', expected, address);
    }
    if (buffers.length > MAX_BUFFERS) {
      throw outOfRange('the number of buffers', `at most ${MAX_BUFFERS}`, buffers.length);
    }
    this.#address = address;
    this.#buffers = buffers.length > 0 ? buffers.map(toTypedArray) : undefined;
  }

  enqueue(native: NativePool, { name, delay, waitForRoom }: EnqueueOptions): number {
    this.#buffers?.forEach(checkAttached);
    return native.addFunction(name, delay, waitForRoom, this.#address, this.#buffers);
  }
}

function toTypedArray(buffer: ArrayBufferView | ArrayBufferLike, index: number): TypedArray {
  if (types.isTypedArray(buffer)) return buffer;
  if (types.isAnyArrayBuffer(buffer)) return new Uint8Array(buffer);
  if (!types.isDataView(buffer)) {
    throw invalidType(`buffers[${index}]`, 'a typed array, a DataView or an ArrayBuffer', buffer);
  }
  return bytesOf(buffer);
}

/** @internal */
export class ModuleJob<T> extends Job<T> {
  /** The module's URL and the export's name, on a line each. */
  readonly #entry: string;
  readonly #args: unknown[] | undefined;

  constructor(module: string | URL, exportName: string, args: unknown[]) {
    super();
    this.#entry = `${urlOf(module)}\n${checkString('exportName', exportName)}`;
    this.#args = args.length > 0 ? args : undefined;
  }

  override get needsWorker(): boolean {
    return true;
  }

  enqueue(
    native: NativePool,
    enqueueOptions: EnqueueOptions,
    sharedBuffers: SharedBufferRegistry,
  ): number {
    const { name, delay, waitForRoom } = enqueueOptions;
    const memories: number[] = [];
    enqueueOptions.memories = memories;
    const input = serialize("The job's arguments", this.#args, sharedBuffers, enqueueOptions);
    const memoryIds = memories.length > 0 ? memories : undefined;
    return native.addScript(name, delay, waitForRoom, this.#entry, input, memoryIds);
  }
}

/** Parsing a URL takes longer than running a short task, and jobs tend to name the same module. */
let lastParsed: { module: string; url: string } | undefined;

function urlOf(module: string | URL): string {
  if (module instanceof URL) return module.href;
  if (typeof module !== 'string' || module === '') {
    throw invalidType(
      'module',
      "a URL or a path, such as new URL('./x.js', import.meta.url)",
      module,
    );
  }
  if (module === lastParsed?.module) return lastParsed.url;
  // One letter before the colon is a Windows drive.
  const isUrl = /^[a-z][a-z\d+.-]+:/i.test(module) && URL.canParse(module);
  const url = (isUrl ? new URL(module) : pathToFileURL(module)).href;
  if (isUrl || isAbsolute(module)) lastParsed = { module, url };
  return url;
}
