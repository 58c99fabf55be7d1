// A worker of a ThreadPool. It takes JavaScript tasks straight from the native queue, so a run of
// them needs no message and no wake-up.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';
import type { Parcel } from '../../binding.js';
import type { NativeMemory } from '../buffer/native-memory.js';
import { spectrum } from '../dsp/spectrum.js';
import { addon } from '../support/addon.js';
import { messageOf, RingdaqError } from '../support/errors.js';
import { isThenable } from '../support/thenable.js';
import { Client } from './client.js';
import { BUILT_IN } from './job.js';
import { Leftovers } from './leftovers.js';
import { pack, unpack } from './parcel.js';
import { current, PoolAccess } from './pool-access.js';
import { describeThrown } from './thrown.js';
import { REPORTED, SERVING, type WorkerSetup } from './workers.js';

type JobFunction = (...args: unknown[]) => unknown;

/** How long to wait for another task before going back to the event loop, which is slower to wake. */
const LINGER_MS = 1;
/** How long a run of tasks may keep timers and messages waiting. */
const TURN_MS = 5;

const { handle, port, unread, stage }: WorkerSetup = workerData;
const native = new (addon().Pool)(handle);
const client = new Client(native);
const functions = new Map<string, JobFunction>();
const opened = new Map<number, NativeMemory>();
const leftovers = new Leftovers();
let running = false;

async function serve(): Promise<never> {
  for (let turnEnds = 0; ; ) {
    if (leftovers.taskEnded() || performance.now() > turnEnds) {
      await nextTurn();
      turnEnds = performance.now() + TURN_MS;
    }
    const entry = native.take() ?? linger() ?? (await nextEntry());
    running = true;
    leftovers.taskBegins();
    try {
      const job = functions.get(entry) ?? (await load(entry));
      const args = unpack(native.input(), client.shelf, {}, opened) as unknown[] | undefined;
      const result = args ? job(...args) : job();
      finish(false, packResult(isThenable(result) ? await result : result));
    } catch (error) {
      fail(error);
    }
  }
}

function linger(): string | undefined {
  native.wait(LINGER_MS);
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
  const module = url === BUILT_IN ? { spectrum } : await import(url);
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
  // Its functions may also reach each other through `this`.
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

function packResult(result: unknown): Parcel {
  return pack("The job's result", result, client.shelf, {});
}

function fail(error: unknown): void {
  let parcel: Parcel;
  try {
    parcel = packResult(describeThrown(error));
  } catch (failure) {
    parcel = packResult(describeThrown(failure));
  }
  finish(true, parcel);
}

function finish(threw: boolean, output: Parcel): void {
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
    if (!isHandled()) leftovers.postpone(cause);
    crash = isHandled() ? undefined : { cause };
  });
  process.on('exit', (code) => {
    if (!running) return;
    const what = crash ? `crashed: ${messageOf(crash.cause)}` : `exited with code ${code}`;
    fail(new RingdaqError('ERR_WORKER_EXIT', `The task's worker ${what}`, crash));
    Atomics.store(stage, 0, REPORTED);
  });
}

/**
 * A worker's stream holds each write back until the parent has acknowledged the one before, and
 * loses what it holds when the process ends. Without the wait, output is on its way before the
 * task's result is.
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
client.shelf.connectToOwner(port, unread);
sendOutputAtOnce(process.stdout);
sendOutputAtOnce(process.stderr);
reportExit();
Atomics.store(stage, 0, SERVING);
void serve();
