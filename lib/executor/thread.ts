import type { MessagePort, Worker } from 'node:worker_threads';
import type { EngineName } from '../lua/values.js';
import type { Ending } from '../sequence/ending.js';
import { messageOf } from '../support/errors.js';
import { packagePath } from '../support/package-path.js';
import { Trigger } from '../trigger/trigger.js';
import { type Call, type Channels, Deadline, type FromWorker, type ToWorker } from './protocol.js';
import { RecordQueue } from './record-queue.js';

/** Why a thread ended without being stopped. */
export interface UnexpectedExit {
  cause: string;
  outOfMemory: boolean;
}

/** A worker and its channels, as the Executor sees them. By itself it keeps no process alive. */
export class Thread {
  static #spare: Thread | undefined;

  /** Starts the thread that `take` will give, so that it gets ready while this thread does other work. */
  static startEarly(likelyEngine: EngineName): void {
    try {
      Thread.#spare ??= new Thread(likelyEngine);
    } catch {
      // `take` will fail in the same way, and its caller can report that.
    }
  }

  /** A thread that has served no run. */
  static take(): Thread {
    const spare = Thread.#spare;
    Thread.#spare = undefined;
    if (spare?.usable) return spare;
    void spare?.close();
    return new Thread();
  }

  readonly records: RecordQueue;
  readonly cancelled: Trigger;
  readonly resumed: Trigger;
  readonly deadline: Deadline;

  // What the worker has posted, until the job takes it.
  call: Call | null = null;
  scriptsEnded: Ending | null = null;
  done: Ending | null = null;
  hasExitHandlers = false;
  readonly overflow: Uint8Array[] = [];
  unexpectedExit: UnexpectedExit | null = null;
  /** Called from the event loop when there is something new to take. */
  onPosted: (() => void) | null = null;

  readonly #recordsArrived: Trigger;
  readonly #replied: Trigger;
  readonly #port: MessagePort;
  readonly #worker: Worker;
  #stopped: Promise<unknown> | null = null;

  private constructor(likelyEngine?: EngineName) {
    const { MessageChannel, Worker } = process.getBuiltinModule('node:worker_threads');
    const { port1, port2 } = new MessageChannel();
    this.#port = port1.on('message', (message) => {
      this.#take(message);
      this.onPosted?.();
    });
    // No flags are inherited: some, such as --input-type, would keep the worker from starting.
    const options = {
      workerData: port2,
      transferList: [port2],
      execArgv: [],
      name: 'ringdaq Executor',
    };
    this.#worker = new Worker(packagePath('dist/executor/worker.js'), options)
      .on('error', (error: NodeJS.ErrnoException) => {
        this.#noteExit(messageOf(error), error.code === 'ERR_WORKER_OUT_OF_MEMORY');
      })
      .on('exit', (code) => this.#noteExit(`it exited with code ${code}`, false));
    this.#port.unref();
    this.#worker.unref();

    // These may have to load the addon, which they do while the worker starts.
    try {
      this.cancelled = new Trigger(false);
      this.resumed = new Trigger(true);
      this.#replied = new Trigger(false);
      this.#recordsArrived = new Trigger(false);
    } catch (error) {
      void this.stop();
      throw error;
    }
    this.records = new RecordQueue(this.#recordsArrived);
    this.deadline = new Deadline();
    this.#port.postMessage({
      records: this.records.memory,
      recordsArrived: this.#recordsArrived.handle,
      cancelled: this.cancelled.handle,
      resumed: this.resumed.handle,
      replied: this.#replied.handle,
      deadline: this.deadline.cells,
      likelyEngine,
    } satisfies Channels);
  }

  /** Whether it can take a run. */
  get usable(): boolean {
    this.receive();
    return this.unexpectedExit === null && this.#stopped === null;
  }

  post(message: ToWorker): void {
    if (this.#stopped) return;
    this.#port.postMessage(message);
    if (message.kind === 'reply') this.#replied.trigger();
  }

  /** Takes what the worker has posted, without waiting for the event loop. */
  receive(): void {
    const { receiveMessageOnPort } = process.getBuiltinModule('node:worker_threads');
    while (!this.#stopped) {
      const received = receiveMessageOnPort(this.#port);
      if (!received) return;
      this.#take(received.message);
    }
  }

  /** Ends the worker, whatever it is doing. What it has written can still be read. */
  stop(): Promise<unknown> {
    this.#stopped ??= this.#worker.terminate();
    return this.#stopped;
  }

  /** Stops it and frees the channels. Resolves once the worker is gone. */
  close(): Promise<unknown> {
    const stopped = this.stop();
    const triggers = [this.#recordsArrived, this.cancelled, this.resumed, this.#replied];
    for (const part of [this.#port, ...triggers]) part.close();
    return stopped;
  }

  #take(message: FromWorker): void {
    if (this.#stopped) return;
    // Anything that follows a call means that the worker has given up on it.
    this.call = message.kind === 'call' ? message : null;
    if (message.kind === 'exiting') {
      this.unexpectedExit ??= { cause: message.cause, outOfMemory: false };
    } else if (message.kind === 'hasExitHandlers') {
      this.hasExitHandlers = true;
    } else if (message.kind !== 'call') {
      this[message.kind] = message.ending;
      for (const piece of message.overflow) this.overflow.push(piece);
    }
  }

  #noteExit(cause: string, outOfMemory: boolean): void {
    this.receive();
    this.unexpectedExit ??= { cause, outOfMemory };
    this.onPosted?.();
  }
}
