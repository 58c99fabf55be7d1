// A worker of a ThreadPool. It takes JavaScript tasks straight from the native queue, so a run of
// them needs no message and no wake-up.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import type { SerializedValue } from '../../binding.js';
import type { NativeMemory } from '../buffer/native-memory.js';
import { addon } from '../support/addon.js';
import { messageOf, RingdaqError } from '../support/errors.js';
import { isThenable } from '../support/thenable.js';
import { Client } from './client.js';
import { CrashDeferral } from './crash-deferral.js';
import { current, PoolAccess } from './pool-access.js';
import { deserialize, serialize } from './serialization.js';
import { describeThrown } from './thrown.js';
import { EXIT_REPORTED, READY, type WorkerSetup } from './workers.js';

type JobFunction = (...args: unknown[]) => unknown;

/** How long to block for the next task. After that the event loop waits, which wakes more slowly. */
const BLOCKING_WAIT_MS = 1;
/** How long a run of tasks may keep timers and messages waiting. */
const TURN_MS = 5;

const { handle, port, unread, stage }: WorkerSetup = workerData;
const native = new (addon().Pool)(handle);
const client = new Client(native);
const functions = new Map<string, JobFunction>();
const opened = new Map<number, NativeMemory>();
const crashDeferral = new CrashDeferral();
let running = false;

async function runTasks(): Promise<never> {
  for (let turnEnds = 0; ; ) {
    if (crashDeferral.taskEnded() || performance.now() > turnEnds) {
      await nextTurn();
      turnEnds = performance.now() + TURN_MS;
    }
    const entry = native.take() ?? takeAfterShortWait() ?? (await nextEntry());
    running = true;
    crashDeferral.taskBegins();
    try {
      const job = functions.get(entry) ?? (await load(entry));
      const args = deserialize(native.input(), client.sharedBuffers, {}, opened) as
        | unknown[]
        | undefined;
      const result = args ? job(...args) : job();
      finish(false, serializeResult(isThenable(result) ? await result : result));
    } catch (error) {
      fail(error);
    }
  }
}

function takeAfterShortWait(): string | undefined {
  native.wait(BLOCKING_WAIT_MS);
  return native.take();
}

async function nextEntry(): Promise<string> {
  let entry: string | undefined;
  await client.waiters.wait(() => {
    client.poll();
    entry = native.take();
    return entry === undefined ? undefined : true;
  });
  return entry as string;
}

async function load(entry: string): Promise<JobFunction> {
  const split = entry.indexOf('\n');
  const [url, name] = [entry.slice(0, split), entry.slice(split + 1)];
  const module = await import(url);
  // Node cannot see every export of a CommonJS module by name.
  const holders = [module, module.default].filter(isObject);
  const holder = holders.find((exports) => functionsOf(exports).includes(name));
  if (!holder) {
    const names = [...new Set(holders.flatMap(functionsOf))].join(', ') || 'none';
    throw new RingdaqError(
      'ERR_NOT_FOUND',
      `${url} exports no function "${name}". It has: ${names}`,
    );
  }
  const found = Reflect.get(holder, name);
  // The functions of a CommonJS module may call each other through `this`.
  const job: JobFunction = module.default?.[name] === found ? found.bind(module.default) : found;
  functions.set(entry, job);
  return job;
}

function functionsOf(exports: object): string[] {
  return Object.keys(exports).filter((key) => typeof Reflect.get(exports, key) === 'function');
}

function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

function serializeResult(result: unknown): SerializedValue {
  return serialize("The job's result", result, client.sharedBuffers, {});
}

function fail(error: unknown): void {
  let output: SerializedValue;
  try {
    output = serializeResult(describeThrown(error));
  } catch (failure) {
    output = serializeResult(describeThrown(failure));
  }
  finish(true, output);
}

function finish(threw: boolean, output: SerializedValue): void {
  if (opened.size > 0) {
    for (const memory of opened.values()) memory.close();
    opened.clear();
  }
  native.finish(threw, output);
  running = false;
}

/** Tells the running task why its worker goes down. If this never runs, the addon fails the task. */
function reportExit(): void {
  const isHandled = () => process.listenerCount('uncaughtException') > 0;
  let crash: { cause: unknown } | undefined;
  process.on('uncaughtExceptionMonitor', (cause) => {
    if (!isHandled()) crashDeferral.deferIfFromEarlierTask(cause);
    crash = isHandled() ? undefined : { cause };
  });
  process.on('exit', (code) => {
    if (!running) return;
    const what = crash ? `crashed: ${messageOf(crash.cause)}` : `exited with code ${code}`;
    fail(new RingdaqError('ERR_WORKER_EXIT', `The task's worker ${what}`, crash));
    Atomics.store(stage, 0, EXIT_REPORTED);
  });
}

/**
 * A worker's stream holds each write back until the parent has acknowledged the previous one. What
 * it still holds when the process ends is lost. This removes the wait, so that a task's output is
 * sent before its result.
 */
function sendOutputAtOnce(stream: NodeJS.WriteStream): void {
  const writev = stream._writev?.bind(stream);
  if (!writev) return;
  stream._writev = (chunks, done) => {
    writev(chunks, () => {});
    done();
  };
}

current.pool = new PoolAccess(client);
// The port also keeps this thread alive while a task awaits something that would not.
client.sharedBuffers.connectToOwner(port, unread);
sendOutputAtOnce(process.stdout);
sendOutputAtOnce(process.stderr);
reportExit();
Atomics.store(stage, 0, READY);
void runTasks();
