import type { MessagePort } from 'node:worker_threads';
import { RingdaqError } from '../support/errors.js';

type Message =
  [kind: 'put', key: number, buffers: SharedArrayBuffer[]] | [kind: 'clear' | 'want', key: number];

/** The connection to another thread's registry. */
interface Link {
  port: MessagePort;
  /** The keys that the other side has, or will have once it reads its messages. */
  known: Set<number>;
  /** In the owner: the number of `clear` messages that the worker has yet to read. */
  unread?: Int32Array;
}

/**
 * A worker with this many unread messages is busy with a long task. Buffers sent to it would stay
 * allocated until that ends, so it gets no more unless it asks for them.
 */
const MAX_UNREAD = 256;

/** How long a worker waits for buffers that the owner has to pass on. */
const RELAY_TIMEOUT = 60_000;

export const workerThreads = () => process.getBuiltinModule('node:worker_threads');

/**
 * The SharedArrayBuffers of tasks under way, known to every thread of a pool.
 *
 * Arguments travel as bytes through the native queue, to whichever worker is free first. A
 * SharedArrayBuffer can only travel by message, so it is sent to all of them beforehand, and the
 * bytes carry its key. The owner has a link to each worker and forwards their messages.
 */
export class SharedBufferRegistry {
  readonly #buffersByKey = new Map<number, SharedArrayBuffer[]>();
  readonly #links = new Set<Link>();
  /** In a worker: the same counter as `unread` in the owner's link to it. */
  #unread: Int32Array | undefined;
  #keys = 0;

  /** A key that no thread is using. */
  newKey(): number {
    return workerThreads().threadId * 2 ** 32 + (++this.#keys % 2 ** 32);
  }

  put(key: number, buffers: SharedArrayBuffer[]): void {
    this.#buffersByKey.set(key, buffers);
    for (const link of this.#links) {
      if (!link.unread || Atomics.load(link.unread, 0) < MAX_UNREAD) this.#send(link, key);
    }
  }

  clear(key: number): void {
    this.#buffersByKey.delete(key);
    for (const { port, known, unread } of this.#links) {
      if (!known.delete(key)) continue;
      if (unread) Atomics.add(unread, 0, 1);
      port.postMessage(['clear', key] satisfies Message);
    }
  }

  /** Blocks in the rare case that the buffers have yet to be passed on. */
  get(key: number): SharedArrayBuffer[] {
    for (let waited = 0; waited < RELAY_TIMEOUT; waited++) {
      if (!this.#buffersByKey.has(key)) this.receive();
      const buffers = this.#buffersByKey.get(key);
      if (buffers) return buffers;
      if (waited === 0) {
        for (const { port } of this.#links) port.postMessage(['want', key] satisfies Message);
      }
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
    throw new RingdaqError(
      'ERR_TIMEOUT',
      "A SharedArrayBuffer did not reach the task's worker, because the pool's owner is blocked",
    );
  }

  /** Takes in the messages that have arrived, without the event loop. */
  receive(): void {
    for (const link of this.#links) {
      const next = () => workerThreads().receiveMessageOnPort(link.port);
      for (let received = next(); received; received = next()) this.#handle(received.message, link);
    }
  }

  /** @param unread One element, which the two ends of the port share. */
  connectToWorker(port: MessagePort, unread: Int32Array): void {
    this.#connect({ port, known: new Set(), unread });
    port.unref();
  }

  connectToOwner(port: MessagePort, unread: Int32Array): void {
    this.#unread = unread;
    this.#connect({ port, known: new Set() });
  }

  #connect(link: Link): void {
    this.#links.add(link);
    for (const key of this.#buffersByKey.keys()) this.#send(link, key);
    link.port.on('message', (message) => this.#handle(message, link));
    link.port.on('close', () => this.#links.delete(link));
  }

  #send({ port, known }: Link, key: number): void {
    const buffers = this.#buffersByKey.get(key);
    if (!buffers || known.has(key)) return;
    known.add(key);
    port.postMessage(['put', key, buffers] satisfies Message);
  }

  #handle(message: Message, from: Link): void {
    const key = message[1];
    if (message[0] === 'put') {
      from.known.add(key);
      this.put(key, message[2]);
    } else if (message[0] === 'clear') {
      from.known.delete(key);
      if (this.#unread) Atomics.sub(this.#unread, 0, 1);
      this.clear(key);
    } else {
      this.#send(from, key);
    }
  }
}
