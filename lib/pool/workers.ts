import { pathToFileURL } from 'node:url';
import type { MessagePort, Worker } from 'node:worker_threads';
import { messageOf } from '../support/errors.js';
import { packagePath } from '../support/package-path.js';
import { timeLeft } from '../trigger/wait.js';
import type { Client } from './client.js';
import { workerThreads } from './shared-buffer-registry.js';

/** What a worker starts with. */
export interface WorkerSetup {
  handle: number;
  /** Its link to the owner's SharedBufferRegistry. */
  port: MessagePort;
  unread: Int32Array;
  /** One element, which the worker sets. It is shared memory, since a blocked owner gets no events. */
  stage: Int32Array;
}

// The values of `stage`.
const STARTING = 0;
export const READY = 1;
/** The worker is exiting, and has failed its task with the reason. */
export const EXIT_REPORTED = 2;

/** Each worker takes about 10 MB. */
const MAX_WORKERS = 256;
const MAX_STARTING = 16;
/** A blocked owner gets no event when a worker fails to start, so it needs a time limit. */
const START_TIMEOUT = 60_000;

/** The worker threads of a pool. They take their tasks from the native queue themselves. */
export class Workers {
  readonly #owner: Client;
  readonly #limit: number;
  readonly #all = new Set<Worker>();
  /** The stage of each worker that is starting, and the time by which it has to be ready. */
  readonly #starting = new Map<Int32Array, number>();
  #stopped: Promise<unknown> | undefined;

  constructor(owner: Client) {
    this.#owner = owner;
    this.#limit = Math.min(owner.native.threads(), MAX_WORKERS);
  }

  /** Called for each task added, so it is cheap. The first worker starts even for a delayed task. */
  onTaskAdded(): void {
    if (this.#all.size === 0) this.#start();
    else if (this.#all.size < this.#limit) this.startMissing();
  }

  /** Starts as many workers as there is work for. */
  startMissing(): void {
    if (this.#stopped) return;
    for (const [stage, deadline] of this.#starting) {
      if (Atomics.load(stage, 0) !== STARTING) {
        this.#starting.delete(stage);
      } else if (timeLeft(deadline) < 0) {
        this.#starting.delete(stage);
        this.#failToStart(`it was not ready after ${START_TIMEOUT / 1000} s`);
      }
    }
    const wanted = Math.min(this.#owner.native.missingWorkers(MAX_WORKERS), MAX_STARTING);
    for (let count = wanted - this.#starting.size; count > 0; count--) this.#start();
  }

  stop(): Promise<unknown> {
    this.#stopped ??= Promise.all([...this.#all].map((worker) => worker.terminate()));
    return this.#stopped;
  }

  #start(): void {
    const { MessageChannel, Worker } = workerThreads();
    const { port1, port2 } = new MessageChannel();
    const stage = new Int32Array(new SharedArrayBuffer(4));
    const unread = new Int32Array(new SharedArrayBuffer(4));
    const setup: WorkerSetup = { handle: this.#owner.native.handle(), port: port2, unread, stage };
    // A worker inherits flags such as --input-type, which refuse a file as the entry point.
    const entry = `import(${JSON.stringify(pathToFileURL(packagePath('dist/pool/worker.js')))})`;
    let worker: Worker;
    try {
      worker = new Worker(entry, { eval: true, workerData: setup, transferList: [port2] });
    } catch (error) {
      this.#failToStart(error);
      return;
    }
    this.#all.add(worker);
    this.#starting.set(stage, performance.now() + START_TIMEOUT);
    this.#owner.sharedBuffers.connectToWorker(port1, unread);

    let failure: unknown;
    worker.on('error', (error) => {
      failure = error;
    });
    worker.on('exit', (code) => {
      this.#all.delete(worker);
      const wasAwaited = this.#starting.delete(stage);
      if (this.#stopped) return;
      if (stage[0] === STARTING && wasAwaited) {
        this.#failToStart(failure ?? `it exited with code ${code}`);
      } else if (stage[0] === READY && failure !== undefined) {
        process.emitWarning(`A worker of a ThreadPool crashed: ${messageOf(failure)}`);
      }
      this.startMissing();
    });
    worker.unref();
  }

  /** Each failure to start a worker fails one task, so that the pool cannot retry for ever. */
  #failToStart(error: unknown): void {
    this.#owner.native.failNextScript(`Cannot start a worker for the task: ${messageOf(error)}`);
  }
}
