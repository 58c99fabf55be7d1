// What every kind of source is given, and what it gives back.
import type { NativeSource } from '../../binding.js';
import type { Content, ReadOptions, Warn } from '../formats/content.js';
import type { Timing } from '../formats/pieces.js';
import type { SeenBytes } from '../formats/seen-bytes.js';
import type { StreamDescription } from '../ring/description.js';
import type { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';
import { messageOf, RingdaqError } from '../support/errors.js';

/** The options of `acquire` that concern a source. */
export interface SourceOptions extends ReadOptions {
  capacity?: number | undefined;
  name?: string | undefined;
  reconnect?: boolean | undefined;
  stall?: number | undefined;
}

/** What a command can tell a source, beyond the options. */
export interface Caller {
  /** Called once a source of bytes is connected, before its header is awaited. */
  readonly onConnect?: (seen: SeenBytes) => void;
  /** Its thread never blocks. So it can convert a large file itself, and spare a worker's start. */
  readonly neverBlocks?: boolean;
}

export interface Opening extends Caller {
  readonly options: SourceOptions;
  /** For what goes wrong without ending the stream. */
  readonly warn: Warn;
  /** Released when the acquisition stops, or fails to open. */
  readonly resources: Resources;
}

/** The values of Feed::Times in native/io/feed.h. */
export const FeedTimes = { none: 0, ofDay: 1, steady: 2 } as const;

/** The link to a device, which is made again whenever it is lost. */
export interface Connection {
  readonly isOpen: boolean;
  /** Closes the link as if it had been lost, so that it is made again. */
  drop(reason: string): void;
}

export interface OpenSource {
  /** For people. */
  name: string;
  content: Content;
  timing: Timing;
  /** Whether it is paced where the options leave that open. */
  realtime?: boolean;
  /** Whether its frames stop coming while this thread blocks. */
  needsEventLoop?: boolean;
  /** Whether its frames have no times but those that it passes on, even though it is live. */
  hasOwnTimes?: boolean;
  /** For a source that reconnects. */
  connection?: Connection;
  /** For a source that is a ring already: a view of it, if that can stand in for a ring of our own. */
  view?(
    description: StreamDescription & { rate?: number },
    capacity: number,
  ): Ring<NumberArray> | undefined;
  /** Starts the thread that fills `ring`. This may change `name` and `needsEventLoop`. */
  start(source: NativeSource, ring: Ring<NumberArray>): void | Promise<void>;
  /**
   * Called just before the thread is stopped, to pass on what has arrived in JavaScript. Gives the
   * bytes of frames that it could not pass on.
   */
  beforeStop?(): number;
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

/** The cause of a failed system call, in words. */
export function whyNotOpen(cause: unknown): string {
  const { code = '' } = cause as NodeJS.ErrnoException;
  return REASONS[code] ?? (messageOf(cause) || code);
}

/** The error for a source that cannot be opened, from a failed system call or a reason. */
export function cannotOpen(name: string, cause: unknown): RingdaqError {
  const { code = '' } = cause as NodeJS.ErrnoException;
  return new RingdaqError(
    code === 'ENOENT' || code === 'ENOTDIR' ? 'ERR_NOT_FOUND' : 'ERR_SOURCE_OPEN',
    `Cannot open ${name}: ${whyNotOpen(cause)}`,
    { cause },
  );
}

export function lostSource(name: string, cause: unknown): RingdaqError {
  return new RingdaqError('ERR_SOURCE_LOST', `Lost ${name}: ${messageOf(cause)}`, { cause });
}
