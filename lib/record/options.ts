import { iqFormatOfFile } from '../formats/iq.js';
import {
  CONTAINERS,
  type Container,
  containerOf,
  EXTENSIONS,
  recordingPathOf,
} from '../formats/table.js';
import { frameLimitOf } from '../ring/frame-limit.js';
import type { Loss } from '../ring/losses.js';
import type { Ring } from '../ring/ring.js';
import type { StartOptions } from '../ring/start.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType, outOfRange } from '../support/errors.js';
import { deadlineOf, type WaitOptions } from '../trigger/wait.js';
import { sourceFormatOf } from './file-options.js';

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
  /**
   * Write a series of files, with no frame missing or doubled between them. `%Y %m %d %H %M %S` in
   * the path become the local time of each file's first frame, and `%n` a running number.
   */
  split?: SplitOptions | undefined;
  /** Called with each file once it is finished. A throw ends the recording. */
  onFile?: ((file: RecordedFile) => void) | undefined;
  /** Overwrite the file if it exists. */
  force?: boolean | undefined;
  /** Called ten times a second and at the end, also of a failure. A throw ends the recording. */
  onProgress?: ((progress: RecordProgress) => void) | undefined;
}

/** When a split recording begins a new file: as soon as either is reached. */
export interface SplitOptions {
  /**
   * In ms, at least 100. Files begin at whole multiples of it in local time, so an hour gives a file
   * for each full hour. A stream that has no times is cut after so much signal.
   */
  duration?: number | undefined;
  /** The size that no file exceeds, at least 4,000. A SigMF archive's metadata comes on top. */
  bytes?: number | undefined;
}

/** How far a recording has come. For a split one, all its files count together. */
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

/** One finished file of a recording. */
export interface RecordedFile extends RecordResult {
  readonly path: string;
}

export const MIN_SPLIT = { duration: 100, bytes: 4000 };
/** A year. */
const MAX_SPLIT_DURATION = 366 * 24 * 3600 * 1000;

export type RecordSettings = ReturnType<typeof checkRecordOptions>;

export function checkRecordOptions(path: string, options: RecordOptions, ring: Ring<NumberArray>) {
  const deadline = deadlineOf(checkObject('options', options));
  const { force = false, timeOfDay = false, split, onProgress, onFile } = options;
  for (const [name, callback] of Object.entries({ onProgress, onFile })) {
    if (callback !== undefined && typeof callback !== 'function')
      throw invalidType(name, 'a function', callback);
  }
  const container = checkContainer(checkString('path', path), options, ring);
  return {
    deadline,
    path: recordingPathOf(path, container),
    container,
    maxFrames: frameLimitOf(options, ring.rate),
    timeOfDay: checkBoolean('timeOfDay', timeOfDay),
    force: checkBoolean('force', force),
    split: split === undefined ? undefined : checkSplit(split),
    onProgress,
    onFile,
  };
}

function checkSplit(split: SplitOptions): SplitOptions {
  const { duration, bytes } = checkObject('split', split);
  if (duration === undefined && bytes === undefined) {
    throw invalidType('split', 'an object with a duration or bytes', split);
  }
  return {
    duration:
      duration === undefined
        ? duration
        : checkNumber('split.duration', duration, MIN_SPLIT.duration, MAX_SPLIT_DURATION),
    bytes: bytes === undefined ? bytes : checkInteger('split.bytes', bytes, MIN_SPLIT.bytes),
  };
}

function checkContainer(
  path: string,
  { container = containerOf(path) }: RecordOptions,
  ring: Ring<NumberArray>,
): Container {
  if (container !== undefined) return checkChoice('container', container, CONTAINERS);
  const named = iqFormatOfFile(path);
  if (!named) {
    throw outOfRange('path', `a name that ends in ${EXTENSIONS}, unless container is given`, path);
  }
  // Other programs read an IQ file by its name alone, so the name must be true. Formats of other
  // sizes than the ring's elements are not all stored as they came.
  const { name, bytes } = sourceFormatOf(ring);
  if (ring.channels === 2 && name === named.name && bytes === ring.type.BYTES_PER_ELEMENT) {
    return 'raw';
  }
  const stream = `${ring.channels} ${ring.channels === 1 ? 'channel' : 'channels'} of ${name}`;
  throw outOfRange('path', `a name whose extension fits ${stream}, such as .raw`, path);
}
