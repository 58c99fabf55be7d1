import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { type HostFunction, type LuaScalar, multiple } from '../lua/values.js';
import type { MessageType } from '../sequence/context.js';
import type { Ending } from '../sequence/ending.js';
import { Limits } from '../sequence/limits.js';
import type { Caller } from '../sequence/runner.js';
import { Trigger } from '../trigger/trigger.js';
import { pack, unpack } from './host-calls.js';
import { type Channels, Deadline, type FromWorker, type Reply, type Report } from './protocol.js';
import { RecordQueue } from './record-queue.js';
import { RecordEncoder } from './records.js';

/** The worker's ends of the channels. They serve all of its runs. */
export class OpenChannels {
  readonly records: RecordQueue;
  readonly encoder = new RecordEncoder();
  readonly cancelled: Trigger;
  readonly resumed: Trigger;
  readonly replied: Trigger;
  readonly deadline: Deadline;
  lastCallId = 0;
  readonly #port: MessagePort;

  constructor(port: MessagePort, channels: Channels) {
    this.#port = port;
    this.records = new RecordQueue(Trigger.open(channels.recordsArrived), channels.records);
    this.cancelled = Trigger.open(channels.cancelled);
    this.resumed = Trigger.open(channels.resumed);
    this.replied = Trigger.open(channels.replied);
    this.deadline = new Deadline(channels.deadline);
  }

  post(message: FromWorker): void {
    this.#port.postMessage(message);
  }

  /** Skips the replies to calls that an earlier run gave up on. */
  takeReply(id: number): Reply | undefined {
    this.replied.reset();
    for (;;) {
      const reply: Reply | undefined = receiveMessageOnPort(this.#port)?.message;
      if (!reply || reply.id === id) return reply;
    }
  }
}

/** The caller of a run, as the worker sees it. */
export class RemoteCaller implements Caller {
  readonly limits = new Limits({
    cancelled: () => this.#channels.cancelled.value,
    deadlineChanged: (time, status) => this.#channels.deadline.set(time, status === 'step-timeout'),
  });
  readonly functions: Record<string, HostFunction>;
  readonly #channels: OpenChannels;
  /** Once a record has found no room, all that follow go here too. */
  #overflow: Uint8Array[] | null = null;

  constructor(channels: OpenChannels, names: string[]) {
    this.#channels = channels;
    const remote = (name: string) => [
      name,
      (...args: unknown[]) => multiple(...this.#call(name, args)),
    ];
    this.functions = Object.fromEntries(names.map(remote));
  }

  send(type: MessageType, index: number | null, content: string | Buffer): void {
    this.#write(this.#channels.encoder.message(type, index, content));
  }

  setVariable(name: string, value: LuaScalar | undefined): void {
    this.#write(this.#channels.encoder.variable(name, value));
  }

  sleep(timeout: number): boolean {
    return this.#channels.cancelled.waitSync({ timeout });
  }

  waitWhilePaused(): void {
    if (!this.#channels.resumed.value)
      this.limits.wait((timeout) => this.#channels.resumed.waitSync({ timeout }));
  }

  exitHandlerDeclared(): void {
    this.#channels.post({ kind: 'hasExitHandlers' });
  }

  callModule(module: number, name: string, args: unknown[]): unknown {
    return this.#call(name, args, module)[0];
  }

  /** The Executor starts a job only when it has read all records of the one before. */
  startJob(): void {
    this.#overflow = null;
  }

  report(kind: Report['kind'], ending: Ending): void {
    this.#channels.post({ kind, ending, overflow: this.#overflow?.splice(0) ?? [] });
  }

  console(descriptor: 1 | 2, content: Buffer): void {
    this.#write(this.#channels.encoder.console(descriptor, content));
  }

  #write(record: Uint8Array): void {
    let rest = record;
    while (!this.#overflow) {
      const written = this.#channels.records.write(rest);
      if (written === rest.length) return;
      rest = rest.subarray(written);
      if (!this.limits.wait((timeout) => this.#channels.records.waitForRoom(timeout))) break;
    }
    // The run is ending, so only its last few records can get here.
    this.#overflow ??= [];
    this.#overflow.push(rest.slice());
  }

  #call(name: string, args: unknown[], module?: number): never[] {
    this.limits.check();
    const id = ++this.#channels.lastCallId;
    this.#channels.post({ kind: 'call', id, name, module, args: pack(args) });
    let reply: Reply | undefined;
    this.limits.wait((timeout) => {
      if (this.#channels.replied.waitSync({ timeout })) reply = this.#channels.takeReply(id);
      return reply !== undefined;
    });
    if (!reply) throw this.limits.endingError();
    if ('error' in reply) throw new Error(reply.error);
    return unpack(reply.results);
  }
}
