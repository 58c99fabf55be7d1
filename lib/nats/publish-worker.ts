// The thread of one publisher.
import { parentPort, workerData } from 'node:worker_threads';
import { describeThrown } from '../pool/thrown.js';
import { RingReader } from '../ring/reader.js';
import { Ring } from '../ring/ring.js';
import type { Report, ThreadJob } from './publish-thread.js';
import { Publisher } from './publisher.js';

const PROGRESS_MS = 100;

const job = workerData as ThreadJob;
const report = (message: Report) => parentPort?.postMessage(message);

async function run(): Promise<void> {
  using ring = Ring.open(job.ringHandle);
  const reader = new RingReader(ring.mapping, { transferred: job.readerHandle });
  const publisher = new Publisher(ring, reader, job);
  parentPort?.on('message', () => publisher.stop());

  const reportProgress = () => report({ progress: publisher.progress });
  let timer: NodeJS.Timeout | undefined;
  const running = publisher.run(() => {
    reportProgress();
    if (job.wantsProgress) timer = setInterval(reportProgress, PROGRESS_MS);
  });
  const result = await running.finally(() => {
    clearInterval(timer);
    if (publisher.progress.bytes > 0) reportProgress();
  });
  report({ result });
}

run().catch((error) => report({ thrown: describeThrown(error) }));
