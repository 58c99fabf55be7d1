// Programs that end their threads in the middle of every kind of wait. They print nothing.
import { workerSource } from '../support/processes.js';

// Every thread has all kinds of asynchronous wait pending, and then blocks in one kind or in none.
const waitingWorker = workerSource(`
  const { Ring, Trigger } = ringdaq;
  const name = workerData.named ? 'teardown-' + process.pid + '-' + workerData.round + workerData.kind : undefined;
  const trigger = new Trigger(false, { name });
  const ring = Ring.create(Uint8Array, { capacity: 2, name });
  const [reader, writer] = [ring.reader(), ring.writer()];
  writer.write([1]);
  for (const wait of [trigger.wait(), reader.wait(2), writer.wait(2)]) wait.catch(() => {});
  parentPort.postMessage(0);
  ({
    idle() {},
    trigger: () => trigger.waitSync(),
    reader: () => reader.waitSync(2),
    writer: () => writer.waitSync(2),
    // Wake-ups and native errors are in flight when the end comes.
    async busy() {
      for (const other = new Trigger(); ; other.reset()) {
        const woken = other.wait();
        other.trigger();
        try { ring.writer(); } catch {}
        await woken;
      }
    },
  })[workerData.kind]();`);

// The main thread never loads the addon, so Node tries to unload it as the workers go.
const prelude = (withNames) => `
  import { once } from 'node:events';
  import { Worker } from 'node:worker_threads';
  const startAll = (round) => Promise.all(['idle', 'trigger', 'reader', 'writer', 'busy'].map(async (kind) => {
    const workerData = { kind, round, named: ${withNames} && round % 2 === 1 };
    const worker = new Worker(${JSON.stringify(waitingWorker)}, { eval: true, execArgv: [], workerData });
    await once(worker, 'message');
    return worker;
  }));`;

/** Terminates the workers, `rounds` times, and exits with 0. */
export const terminateScript = (rounds, withNames) => `${prelude(withNames)}
  for (let round = 0; round < ${rounds}; round++) {
    await Promise.all((await startAll(round)).map((worker) => worker.terminate()));
  }`;

const ownWait = `const { Trigger } = await import('ringdaq'); new Trigger().wait();`;

/** Exits with 7 while the workers wait. Four rounds go through its variants. */
export const exitScript = (round, withNames) =>
  `${prelude(withNames)} await startAll(${round}); ${round % 4 < 2 ? '' : ownWait} process.exit(7);`;
