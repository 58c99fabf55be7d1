import { existsSync, mkdirSync } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';
import type { RecorderLimits } from '../../binding.js';
import { hasSidecar, sidecarPathOf } from '../formats/sidecar.js';
import type { RingReader } from '../ring/reader.js';
import { cannotWrite } from '../support/cannot-write.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType } from '../support/errors.js';
import { toDate } from '../support/time.js';
import type { SplitOptions } from './options.js';
import { checkTarget } from './target.js';

const HOUR = 3_600_000;
const FIELD = /%([YmdHMSn%])/g;

/** Names the files of a split recording, and says where each one ends. */
export class FileSeries {
  readonly #pattern: string;
  readonly #workingFolder = process.cwd();
  #count = 0;
  /** With `force`: the names that this recording has taken, and so must not overwrite. */
  readonly #own = new Set<string>();

  /** Throws at once if the first file could not be written. */
  constructor(
    pattern: string,
    private readonly split: SplitOptions,
    private readonly source: string,
    private readonly force: boolean,
  ) {
    this.#pattern = hasFields(pattern) ? pattern : withSuffix(pattern, '-%n');
    if (!hasFields(dirname(pattern))) checkTarget(this.#fill(new Date(), 1), source, force);
  }

  /** For the file that begins with the reader's next frame. */
  next(
    reader: RingReader<NumberArray>,
    rate: number | undefined,
  ): { path: string; limits: Partial<RecorderLimits> } {
    const time = reader.events.timeAt(reader.position);
    const { duration, bytes } = this.split;
    const limits: Partial<RecorderLimits> = { fileBytes: bytes };
    if (duration !== undefined && time !== undefined) {
      limits.fileEnd = BigInt(nextBoundary(toDate(time).getTime(), duration)) * 1_000_000n;
    } else if (duration !== undefined) {
      if (rate === undefined)
        throw invalidType('rate', 'known to split a stream that has no times', rate);
      limits.fileFrames = Math.min(Math.round((duration * rate) / 1000), Number.MAX_SAFE_INTEGER);
    }
    return { path: this.#freePath(time === undefined ? new Date() : toDate(time)), limits };
  }

  /** After the first file, a name that is taken gets a suffix, so that the recording goes on. */
  #freePath(date: Date): string {
    const named = this.#fill(date, ++this.#count);
    // The working folder may change while the recording runs.
    const wanted =
      process.cwd() === this.#workingFolder ? named : resolve(this.#workingFolder, named);
    let path = wanted;
    for (let copy = 2; this.#count > 1 && this.#isTaken(path); copy++)
      path = withSuffix(wanted, `_${copy}`);
    if (this.force && !this.#pattern.includes('%n')) this.#own.add(resolve(path));

    try {
      if (hasFields(dirname(this.#pattern))) mkdirSync(dirname(path), { recursive: true });
    } catch (error) {
      throw cannotWrite(path, error);
    }
    checkTarget(path, this.source, this.force);
    return path;
  }

  #isTaken(path: string): boolean {
    if (this.force) return this.#own.has(resolve(path));
    return existsSync(path) || (existsSync(sidecarPathOf(path)) && !hasSidecar(path));
  }

  #fill(date: Date, number: number): string {
    const pad = (value: number, digits = 2) => String(value).padStart(digits, '0');
    const fields: Record<string, string> = {
      Y: pad(date.getFullYear(), 4),
      m: pad(date.getMonth() + 1),
      d: pad(date.getDate()),
      H: pad(date.getHours()),
      M: pad(date.getMinutes()),
      S: pad(date.getSeconds()),
      n: pad(number, 4),
      '%': '%',
    };
    return this.#pattern.replace(FIELD, (_, letter: string) => fields[letter]);
  }
}

function hasFields(pattern: string): boolean {
  return [...pattern.matchAll(FIELD)].some(([, letter]) => letter !== '%');
}

function withSuffix(path: string, suffix: string): string {
  const end = path.length - extname(path).length;
  return path.slice(0, end) + suffix + path.slice(end);
}

/** The next whole multiple of `interval` on the local clock. All are milliseconds. */
export function nextBoundary(time: number, interval: number): number {
  const offsetAt = (moment: number) => -60_000 * new Date(moment).getTimezoneOffset();
  const local = (Math.floor((time + offsetAt(time)) / interval) + 1) * interval;
  const boundary = local - offsetAt(time);
  // Where summer time begins or ends on the way, a day still ends at midnight. An hour stays an hour.
  const shifted = interval > HOUR ? local - offsetAt(boundary) : boundary;
  return Math.ceil(shifted > time ? shifted : boundary);
}
