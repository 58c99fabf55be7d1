// The thread in which an Executor runs steps.
import { type MessagePort, workerData } from 'node:worker_threads';
import { Run } from '../sequence/run.js';
import { sandboxFor } from '../sequence/sandboxes.js';
import { messageOf } from '../support/errors.js';
import type { Channels, Exiting, JobRequest, ToWorker } from './protocol.js';
import { OpenChannels, RemoteCaller } from './remote-caller.js';

const port: MessagePort = workerData;

let running: RemoteCaller | null = null;
/** A run between its two jobs. */
let awaitingExit: { run: Run; caller: RemoteCaller } | null = null;

async function perform(channels: OpenChannels, request: JobRequest): Promise<void> {
  const { run, caller } = awaitingExit ?? createRun(channels, request);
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

function createRun(channels: OpenChannels, { plan, functions }: JobRequest) {
  for (const [name, value] of plan.variables) {
    // A Buffer arrives as a plain Uint8Array.
    if (value instanceof Uint8Array) plan.variables.set(name, Buffer.from(value));
  }
  const caller = new RemoteCaller(channels, functions);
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

port.once('message', (first: Channels) => {
  // A failure is reported by the run that needs this engine.
  if (first.likelyEngine) sandboxFor(first.likelyEngine).catch(() => {});
  const channels = new OpenChannels(port, first);
  port.on('message', (message: ToWorker) => {
    if (message.kind !== 'reply') void perform(channels, message);
  });
});

// A caller who only polls gets no events from the Worker, so its exit is posted to the port too.
let fatal: string | undefined;
process.on('uncaughtExceptionMonitor', (error) => {
  fatal = messageOf(error);
});
process.on('exit', (code) => {
  const message: Exiting = { kind: 'exiting', cause: fatal ?? `it exited with code ${code}` };
  port.postMessage(message);
});
