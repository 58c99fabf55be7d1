import { rmSync } from 'node:fs';
import type { NativeRecorder } from '../../binding.js';
import { CONTAINERS, type Container, containerOf, EXTENSIONS } from '../formats/table.js';
import { type Loss, lossesOf } from '../ring/losses.js';
import type { Ring } from '../ring/ring.js';
import { type StartOptions, startConsumer } from '../ring/start.js';
import { addon } from '../support/addon.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { endTurn } from '../trigger/turn.js';
import { atDeadline, deadlineOf, onAbort, timeLeft, type WaitOptions } from '../trigger/wait.js';
import { Waiters } from '../trigger/waiters.js';
import { fileOptionsOf } from './file-options.js';
import { checkTarget, createTarget } from './target.js';

/** `timeout`, `until` and `signal` end a recording as a success, with all frames up to then. */
export interface RecordOptions extends StartOptions, WaitOptions {
  /** The kind of file. By default, what its extension says. */
  container?: Container | undefined;
  /** Stop after so many frames. */
  frames?: number | undefined;
  /** Stop after so many ms of signal. The stream must have a rate. */
  duration?: number | undefined;
  /** CSV: make the first column each frame's time of day, in UTC. The stream must have times. */
  timeOfDay?: boolean | undefined;
  /** Overwrite the file if it exists. */
  force?: boolean | undefined;
  /** Called ten times a second and at the end, also of a failure. A throw ends the recording. */
  onProgress?: ((progress: RecordProgress) => void) | undefined;
}

/** How far a recording has come. */
export interface RecordProgress {
  /** The frames in the file. */
  readonly frames: number;
  /** The size of the file. */
  readonly bytes: number;
  /** The frames missing from it, in all gaps together. */
  readonly lost: number;
}

/** What a finished recording holds. */
export interface RecordResult extends RecordProgress {
  /** The stream's position of the file's first frame. */
  readonly start: number;
  /** The gaps, placed by the file's own frames: the first million. The sidecar lists them all. */
  readonly losses: readonly Loss[];
}

const PROGRESS_INTERVAL = 100;

/**
 * Writes a stream to a WAV, NPY, CSV or raw file on a native thread, until it ends or a limit is
 * reached. However the recording ends, the file opens with the frames written until then.
 * @throws `ERR_FILE_EXISTS`, `ERR_FILE_WRITE`, `ERR_DISK_FULL`, or what the source failed with.
 */
export async function record(
  ring: Ring<NumberArray>,
  path: string,
  options: RecordOptions = {},
): Promise<RecordResult> {
  const recording = new Recording(ring, path, options);
  const { native } = recording;
  const stop = () => native.stop();
  const cancels = [onAbort(options.signal, stop), atDeadline(recording.deadline, stop)];
  const timer = options.onProgress && setInterval(() => recording.report(), PROGRESS_INTERVAL);
  await new Waiters(native).wait(() => native.wait(0) || undefined);
  clearInterval(timer);
  for (const cancel of cancels) cancel();
  return recording.result();
}

/** As {@link record}, but blocks this thread. */
export function recordSync(
  ring: Ring<NumberArray>,
  path: string,
  options: RecordOptions = {},
): RecordResult {
  const recording = new Recording(ring, path, options);
  const { native, deadline } = recording;
  endTurn();
  for (let due = performance.now() + PROGRESS_INTERVAL, stopped = false; ; ) {
    if (native.wait(timeLeft(stopped ? due : Math.min(due, deadline)))) return recording.result();
    if (timeLeft(due) <= 0) {
      recording.report();
      due = performance.now() + PROGRESS_INTERVAL;
    }
    stopped = timeLeft(deadline) <= 0 || options.signal?.aborted === true;
    if (stopped) native.stop();
  }
}

class Recording {
  readonly native: NativeRecorder;
  readonly deadline: number;
  readonly #origin: number;
  readonly #path: string;
  #onProgress: RecordOptions['onProgress'];
  #thrown: { error: unknown } | undefined;

  constructor(ring: Ring<NumberArray>, path: string, options: RecordOptions) {
    this.deadline = deadlineOf(checkObject('options', options));
    const { provenance, origin } = ring.mapping;
    const { force = false, timeOfDay = false, onProgress } = options;
    const container = checkContainer(checkString('path', path), options);
    const maxFrames = limitOf(options, ring.rate);
    if (onProgress !== undefined && typeof onProgress !== 'function') {
      throw invalidType('onProgress', 'a function', onProgress);
    }
    const files = fileOptionsOf(ring, {
      path,
      container,
      timeOfDay: checkBoolean('timeOfDay', timeOfDay),
    });
    checkTarget(path, provenance.source, checkBoolean('force', force));

    const { reader, notBefore } = startConsumer(ring, options, 'the recording');
    const transfer = reader.transfer();
    let created = false;
    try {
      created = createTarget(path, force);
      this.native = new (addon().Recorder)(transfer.handle, files, maxFrames, notBefore);
    } catch (error) {
      if (created) rmSync(path, { force: true });
      throw error;
    } finally {
      transfer.cancel();
    }
    this.#origin = origin;
    this.#path = path;
    this.#onProgress = onProgress;
  }

  report(): void {
    try {
      const { frames, bytes, lost } = this.native.progress();
      this.#onProgress?.call(undefined, { frames, bytes, lost });
    } catch (error) {
      this.#thrown = { error };
      this.#onProgress = undefined;
      this.native.stop();
    }
  }

  result(): RecordResult {
    const { start, ...state } = this.native.progress();
    this.report();
    try {
      this.native.throwFailure();
    } catch (cause) {
      const { code, message } = cause as RingdaqError;
      const gaps = state.lost > 0 ? `, with gaps of ${state.lost} more` : '';
      const kept = `${this.#path} keeps the ${state.frames} frames until then${gaps}`;
      throw new RingdaqError(code, `${message}. ${kept}`, { cause });
    }
    if (this.#thrown) throw this.#thrown.error;
    return { ...state, start: start - this.#origin, losses: lossesOf(this.native.gaps(), 0) };
  }
}

function checkContainer(path: string, { container = containerOf(path) }: RecordOptions): Container {
  if (container !== undefined) return checkChoice('container', container, CONTAINERS);
  throw outOfRange('path', `a name that ends in ${EXTENSIONS}, unless container is given`, path);
}

function limitOf({ frames, duration }: RecordOptions, rate: number | undefined): number {
  const limit = frames === undefined ? Number.MAX_SAFE_INTEGER : checkInteger('frames', frames, 0);
  if (duration === undefined) return limit;
  if (rate === undefined) throw invalidType('rate', 'known to record for a duration', rate);
  return Math.min(limit, Math.round((checkNumber('duration', duration, 0) * rate) / 1000));
}
