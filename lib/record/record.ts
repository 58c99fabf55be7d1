import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import type { NativeRecorder } from '../../binding.js';
import type { Loss, SampleStream } from '../acquire/stream.js';
import { bookmarkOf, joinAt, moveBookmark, type StartOptions } from '../captures/bookmark.js';
import { fieldsOf, notesPathOf } from '../formats/sidecar.js';
import { addon } from '../support/addon.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import { invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { atDeadline, deadlineOf, onAbort, timeLeft, type WaitOptions } from '../trigger/wait.js';
import { Waiters } from '../trigger/waiters.js';
import {
  CONTAINERS,
  type Container,
  containerOf,
  EXTENSIONS,
  encodingOf,
  fileFormatOf,
} from './format.js';
import { checkTarget, createTarget } from './target.js';

/** `timeout`, `until` and `signal` end a recording as a success, with all frames up to then. */
export interface RecordOptions extends StartOptions, WaitOptions {
  /** The kind of file. By default, what its extension says. */
  container?: Container | undefined;
  /** Stop after so many frames. */
  frames?: number | undefined;
  /** Stop after so many ms of signal. The stream must have a rate. */
  duration?: number | undefined;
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
  /** The gaps, placed by the file's own frames. */
  readonly losses: readonly Loss[];
}

const PROGRESS_INTERVAL = 100;

/**
 * Writes a stream to a WAV, NPY, CSV or raw file on a native thread, until it ends or a limit is
 * reached. However the recording ends, the file opens with the frames written until then.
 * @throws `ERR_FILE_EXISTS`, `ERR_FILE_WRITE`, `ERR_DISK_FULL`, or what the source failed with.
 */
export async function record(
  stream: SampleStream,
  path: string,
  options: RecordOptions = {},
): Promise<RecordResult> {
  const recording = new Recording(stream, path, options);
  const { native } = recording;
  // What else the caller starts before its next `await` is to begin at the same frame.
  queueMicrotask(() => native.proceed());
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
  stream: SampleStream,
  path: string,
  options: RecordOptions = {},
): RecordResult {
  const recording = new Recording(stream, path, options);
  const { native, deadline } = recording;
  native.proceed();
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
  readonly #stream: SampleStream;
  readonly #path: string;
  readonly #start: number;
  #onProgress: RecordOptions['onProgress'];
  #thrown: { error: unknown } | undefined;

  constructor(stream: SampleStream, path: string, options: RecordOptions) {
    this.deadline = deadlineOf(checkObject('options', options));
    const { ring, source, channelNames } = stream;
    const { force = false, onProgress } = options;
    const container = checkContainer(checkString('path', path), options);
    const maxFrames = limitOf(options, ring.rate);
    if (onProgress !== undefined && typeof onProgress !== 'function') {
      throw invalidType('onProgress', 'a function', onProgress);
    }
    const shape = { type: ring.type, format: stream.format, channelNames, rate: ring.rate };
    const format = fileFormatOf(container, shape);
    checkTarget(path, source, checkBoolean('force', force));

    // This reader keeps the place until the recorder's own has joined.
    using reader = joinAt(stream, options, 'the recording');
    const created = createTarget(path, force);
    try {
      this.native = new (addon().Recorder)(ring.handle, stream.lossHandle, {
        // The working directory may change while it runs.
        path: resolve(path),
        format,
        notesPath: resolve(notesPathOf(path)),
        notesFields: fieldsOf({
          source,
          time: new Date().toISOString(),
          container,
          format: encodingOf(container, shape).name,
          rate: ring.rate ?? null,
          channelNames,
        }),
        from: reader.position,
        maxFrames,
      });
    } catch (error) {
      if (created) rmSync(path, { force: true });
      throw error;
    }
    this.#stream = stream;
    this.#path = path;
    this.#start = reader.position;
    this.#onProgress = onProgress;
  }

  report(): void {
    try {
      this.#onProgress?.call(undefined, this.native.state());
    } catch (error) {
      this.#thrown = { error };
      this.#onProgress = undefined;
      this.native.stop();
    }
  }

  result(): RecordResult {
    const state = this.native.state();
    moveBookmark(bookmarkOf(this.#stream.ring), this.#start + state.frames);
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
    return { ...state, start: this.#start, losses: this.native.gaps() };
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
