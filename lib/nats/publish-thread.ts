// Runs a publisher on a thread of its own, so that blocks leave on time whatever the caller's
// thread does. On the caller's thread, a `Sync` call that waits for the publisher to read the ring
// would also keep it from running.
import { Worker } from 'node:worker_threads';
import { reviveThrown, type Thrown } from '../pool/thrown.js';
import { frameLimitOf } from '../ring/frame-limit.js';
import type { Provenance } from '../ring/mapping.js';
import type { Ring, RingHandle } from '../ring/ring.js';
import { checkInteger, checkNumber } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType, RingdaqError } from '../support/errors.js';
import { packagePath } from '../support/package-path.js';
import { atDeadline, onAbort } from '../trigger/wait.js';
import { parseAddress } from './address.js';
import type { PublishOptions, PublishProgress, PublishResult } from './public-types.js';
import type { PublishJob } from './publisher.js';

/** Longer than a cluster takes to elect a leader. */
const PATIENCE_MS = 20_000;
const CENTURY_MS = 100 * 365 * 86_400_000;

/** What `publish` took from the ring before its first `await`. The ring may have closed since. */
interface PublishStart {
  ring: Ring<NumberArray>;
  ringHandle: RingHandle<NumberArray>;
  readerHandle: number;
  provenance: Provenance;
  notBefore: bigint | undefined;
}

export interface ThreadJob extends PublishJob, Pick<PublishStart, 'ringHandle' | 'readerHandle'> {
  wantsProgress: boolean;
}

export type Report = { progress: PublishProgress } | { result: PublishResult } | { thrown: Thrown };

export async function publishOnThread(
  start: PublishStart,
  url: unknown,
  options: PublishOptions,
  deadline: number,
): Promise<PublishResult> {
  const job = checkJob(start, url, options);
  const worker = new Worker(packagePath('dist/nats/publish-worker.js'), {
    workerData: job,
    execArgv: [],
    // The client copies each block into new memory. Frequent small collections free that, where
    // otherwise it would pile up and set off full ones, which cost a third of the processor time.
    resourceLimits: { maxYoungGenerationSizeMb: 3 },
  });
  const stop = () => worker.postMessage('stop');
  const cancels = [onAbort(options.signal, stop), atDeadline(deadline, stop)];
  if (options.signal?.aborted) stop();

  let latest: PublishProgress | undefined;
  let fromCallback: { error: unknown } | undefined;
  const onProgress = (progress: PublishProgress) => {
    latest = progress;
    try {
      if (!fromCallback) options.onProgress?.call(undefined, progress);
    } catch (error) {
      fromCallback = { error };
      stop();
    }
  };

  let result: PublishResult;
  try {
    result = await resultOf(worker, onProgress);
  } catch (cause) {
    if (!latest || !(cause instanceof RingdaqError)) throw cause;
    const stored = `${job.address.name} has stored the ${latest.frames} frames until then`;
    throw new RingdaqError(cause.code, `${cause.message}. ${stored}`, { cause });
  } finally {
    for (const cancel of cancels) cancel();
    await worker.terminate();
  }
  if (fromCallback) throw fromCallback.error;
  return result;
}

function resultOf(
  worker: Worker,
  onProgress: (progress: PublishProgress) => void,
): Promise<PublishResult> {
  return new Promise((resolve, reject) => {
    worker.on('message', (report: Report) => {
      if ('progress' in report) onProgress(report.progress);
      else if ('result' in report) resolve(report.result);
      else reject(reviveThrown(report.thrown));
    });
    worker.on('error', reject);
    worker.on('exit', () =>
      reject(new RingdaqError('ERR_WORKER_EXIT', "The publisher's thread ended")),
    );
  });
}

function checkJob(start: PublishStart, url: unknown, options: PublishOptions): ThreadJob {
  const { ring, ringHandle, readerHandle, provenance, notBefore } = start;
  const { maxBytes, maxAge, replicas, onProgress } = options;
  if (maxBytes !== undefined) checkInteger('maxBytes', maxBytes, 1e6);
  if (maxAge !== undefined) checkNumber('maxAge', maxAge, 1000, CENTURY_MS);
  if (replicas !== undefined) checkInteger('replicas', replicas, 1, 5);
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw invalidType('onProgress', 'a function', onProgress);
  }
  return {
    address: parseAddress(url),
    limits: { maxBytes, maxAge, replicas },
    sourceFormat: provenance.format,
    maxFrames: frameLimitOf(options, ring.rate),
    notBefore,
    patience: PATIENCE_MS,
    ringHandle,
    readerHandle,
    wantsProgress: onProgress !== undefined,
  };
}
