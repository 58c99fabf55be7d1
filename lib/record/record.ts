import type { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';
import { endTurn } from '../trigger/turn.js';
import { atDeadline, onAbort, timeLeft } from '../trigger/wait.js';
import { Waiters } from '../trigger/waiters.js';
import type { RecordOptions, RecordResult } from './options.js';
import { Recording } from './recording.js';

const PROGRESS_INTERVAL = 100;

/**
 * Writes a stream to a file on a native thread, until it ends or a limit is reached. However the
 * recording ends, the file opens with the frames written until then.
 * @throws `ERR_FILE_EXISTS`, `ERR_FILE_WRITE`, `ERR_DISK_FULL`, or what the source failed with.
 */
export async function record(
  ring: Ring<NumberArray>,
  path: string,
  options: RecordOptions = {},
): Promise<RecordResult> {
  using recording = new Recording(ring, path, options);
  let waiters: Waiters | undefined;
  const stop = () => {
    recording.stop();
    waiters?.check();
  };
  const cancels = [onAbort(options.signal, stop), atDeadline(recording.deadline, stop)];
  const timer = options.onProgress && setInterval(() => recording.report(), PROGRESS_INTERVAL);
  try {
    for (const wait of recording.waits()) {
      waiters = new Waiters(wait.source, wait.probeInterval);
      await waiters.wait(() => wait.isOver(0) || undefined);
    }
    return recording.result();
  } finally {
    clearInterval(timer);
    for (const cancel of cancels) cancel();
  }
}

/** As {@link record}, but blocks this thread. */
export function recordSync(
  ring: Ring<NumberArray>,
  path: string,
  options: RecordOptions = {},
): RecordResult {
  using recording = new Recording(ring, path, options);
  const { deadline } = recording;
  endTurn();
  let due = performance.now() + PROGRESS_INTERVAL;
  let stopped = false;
  for (const wait of recording.waits()) {
    do {
      if (timeLeft(due) <= 0) {
        recording.report();
        due = performance.now() + PROGRESS_INTERVAL;
      }
      stopped ||= timeLeft(deadline) <= 0 || options.signal?.aborted === true;
      if (stopped) recording.stop();
    } while (!wait.isOver(timeLeft(stopped ? due : Math.min(due, deadline))));
  }
  return recording.result();
}
