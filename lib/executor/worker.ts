// The thread in which an Executor runs steps.
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { type HostFunction, type LuaScalar, multiple } from '../lua/values.js';
import type { MessageType } from '../sequence/context.js';
import type { Ending } from '../sequence/ending.js';
import { Limits } from '../sequence/limits.js';
import { Run } from '../sequence/run.js';
import type { Caller } from '../sequence/runner.js';
import { messageOf } from '../support/errors.js';
import { Trigger } from '../trigger/trigger.js';
import { pack, unpack } from './host-calls.js';
import {
  Deadline,
  type FromWorker,
  type JobRequest,
  type Reply,
  type Report,
  type ToWorker,
  type WorkerChannels,
} from './protocol.js';
import { RecordQueue } from './record-queue.js';
import { RecordEncoder } from './records.js';

const channels: WorkerChannels = workerData;
const records = new RecordQueue(Trigger.open(channels.recordsArrived), channels.records);
const cancelled = Trigger.open(channels.cancelled);
const resumed = Trigger.open(channels.resumed);
const replied = Trigger.open(channels.replied);
const deadline = new Deadline(channels.deadline);
const encoder = new RecordEncoder();
const post = (message: FromWorker) => channels.port.postMessage(message);

let lastCallId = 0;
let running: RemoteCaller | null = null;
/** A run between its two jobs. */
let awaitingExit: { run: Run; caller: RemoteCaller } | null = null;

class RemoteCaller implements Caller {
  readonly limits = new Limits({
    cancelled: () => cancelled.value,
    deadlineChanged: (time, status) => deadline.set(time, status === 'step-timeout'),
  });
  readonly functions: Record<string, HostFunction>;
  /** Once a record has found no room, all that follow go here too. */
  #overflow: Uint8Array[] | null = null;

  constructor(names: string[]) {
    const remote = (name: string) => [
      name,
      (...args: unknown[]) => multiple(...this.#call(name, args)),
    ];
    this.functions = Object.fromEntries(names.map(remote));
  }

  send(type: MessageType, index: number | null, content: string | Buffer): void {
    this.#write(encoder.message(type, index, content));
  }

  setVariable(name: string, value: LuaScalar | undefined): void {
    this.#write(encoder.variable(name, value));
  }

  sleep(timeout: number): boolean {
    return cancelled.waitSync({ timeout });
  }

  waitWhilePaused(): void {
    if (!resumed.value) this.limits.wait((timeout) => resumed.waitSync({ timeout }));
  }

  exitHandlerDeclared(): void {
    post({ kind: 'hasExitHandlers' });
  }

  callModule(module: number, name: string, args: unknown[]): unknown {
    return this.#call(name, args, module)[0];
  }

  /** The Executor starts a job only when it has read all records of the one before. */
  startJob(): void {
    this.#overflow = null;
  }

  report(kind: Report['kind'], ending: Ending): void {
    post({ kind, ending, overflow: this.#overflow?.splice(0) ?? [] });
  }

  console(descriptor: 1 | 2, content: Buffer): void {
    this.#write(encoder.console(descriptor, content));
  }

  #write(record: Uint8Array): void {
    let rest = record;
    while (!this.#overflow) {
      const written = records.write(rest);
      if (written === rest.length) return;
      rest = rest.subarray(written);
      if (!this.limits.wait((timeout) => records.waitForRoom(timeout))) break;
    }
    // The run is ending, so only its last few records can get here.
    this.#overflow ??= [];
    this.#overflow.push(rest.slice());
  }

  #call(name: string, args: unknown[], module?: number): never[] {
    this.limits.check();
    const id = ++lastCallId;
    post({ kind: 'call', id, name, module, args: pack(args) });
    let reply: Reply | undefined;
    this.limits.wait((timeout) => {
      if (replied.waitSync({ timeout })) reply = takeReply(id);
      return reply !== undefined;
    });
    if (!reply) throw this.limits.endingError();
    if ('error' in reply) throw new Error(reply.error);
    return unpack(reply.results);
  }
}

/** Skips the replies to calls that an earlier run gave up on. */
function takeReply(id: number): Reply | undefined {
  replied.reset();
  for (;;) {
    const reply: Reply | undefined = receiveMessageOnPort(channels.port)?.message;
    if (!reply || reply.id === id) return reply;
  }
}

async function perform(request: JobRequest): Promise<void> {
  const { run, caller } = awaitingExit ?? createRun(request);
  awaitingExit = null;
  caller.startJob();
  running = caller;
  let ending =
    request.kind === 'steps' ? await run.runSteps() : await run.runExitHandlers(request.ending);
  if (request.kind === 'steps' && run.hasExitHandlers) {
    awaitingExit = { run, caller };
  } else if (request.plan.modules.length > 0) {
    caller.report('scriptsEnded', ending);
    ending = await run.close(ending);
  }
  running = null;
  caller.report('done', ending);
}

function createRun({ plan, functions }: JobRequest) {
  for (const [name, value] of plan.variables) {
    // A Buffer arrives as a plain Uint8Array.
    if (value instanceof Uint8Array) plan.variables.set(name, Buffer.from(value));
  }
  const caller = new RemoteCaller(functions);
  return { run: new Run(plan, caller), caller };
}

/**
 * A worker's own streams wait for its event loop, so all but the first `console.log` of a run would
 * come after the run, or never. During a run they go with the messages instead.
 */
function redirect(stream: NodeJS.WriteStream, descriptor: 1 | 2): void {
  const writev = stream._writev?.bind(stream);
  stream._writev = (chunks, done) => {
    if (!running) return writev?.(chunks, done);
    for (const { chunk, encoding } of chunks) {
      running.console(descriptor, Buffer.from(chunk, encoding));
    }
    done();
  };
}

redirect(process.stdout, 1);
redirect(process.stderr, 2);

channels.port.on('message', (message: ToWorker) => {
  if (message.kind !== 'reply') void perform(message);
});

// A caller who only polls gets no events from the Worker, so its exit is posted to the port too.
let fatal: string | undefined;
process.on('uncaughtExceptionMonitor', (error) => {
  fatal = messageOf(error);
});
process.on('exit', (code) =>
  post({ kind: 'exiting', cause: fatal ?? `it exited with code ${code}` }),
);
