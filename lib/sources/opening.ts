// What every kind of source is given, and what it gives back.
import type { NativeLossLog, NativeSource } from '../../binding.js';
import type { AcquireOptions } from '../acquire/options.js';
import type { Content } from '../formats/content.js';
import { messageOf, RingdaqError } from '../support/errors.js';

export interface Opening {
  readonly options: AcquireOptions;
  readonly log: NativeLossLog;
  /** Released when the acquisition stops, or fails to open. */
  readonly resources: Resources;
}

export interface OpenSource {
  /** For people. */
  name: string;
  content: Content;
  /**
   * A `stored` source goes as fast as it is read, a `piped` one may have a clock behind it, and a
   * `clocked` one surely has, so that pacing it could only fall behind.
   */
  timing: 'stored' | 'piped' | 'clocked';
  /** Whether it is paced where the options leave that open. */
  realtime?: boolean;
  /** Whether its frames stop coming while this thread blocks. */
  needsEventLoop?: boolean;
  /** Starts the thread. This may change `name` and `needsEventLoop`. */
  start(source: NativeSource): void | Promise<void>;
}

export class Resources {
  #releases: (() => void)[] | undefined = [];

  get released(): boolean {
    return this.#releases === undefined;
  }

  /** If the others have been released already, so is this one, and the opening goes no further. */
  add(release: () => void): void {
    if (this.#releases) {
      this.#releases.push(release);
      return;
    }
    release();
    throw new RingdaqError('ERR_CLOSED', 'The source was given up while it opened');
  }

  release(): void {
    const releases = this.#releases ?? [];
    this.#releases = undefined;
    for (const release of releases.reverse()) release();
  }
}

const REASONS: Record<string, string> = {
  ENOENT: 'it does not exist',
  ENOTDIR: 'it does not exist',
  EACCES: 'permission denied',
  EBUSY: 'another program is using it',
  ECONNREFUSED: 'the connection was refused. Is the device or server running?',
  ENOTFOUND: 'there is no such host',
  EADDRINUSE: 'its address is already in use',
  EADDRNOTAVAIL: 'that is no address of this machine',
};

/** Words the failure of a system call. */
export function cannotOpen(name: string, cause: unknown): RingdaqError {
  const { code = '' } = cause as NodeJS.ErrnoException;
  return new RingdaqError(
    code === 'ENOENT' || code === 'ENOTDIR' ? 'ERR_NOT_FOUND' : 'ERR_SOURCE_OPEN',
    `Cannot open ${name}: ${REASONS[code] ?? (messageOf(cause) || code)}`,
    { cause },
  );
}

export function lostSource(name: string, cause: unknown): RingdaqError {
  return new RingdaqError('ERR_SOURCE_LOST', `Lost ${name}: ${messageOf(cause)}`, { cause });
}
