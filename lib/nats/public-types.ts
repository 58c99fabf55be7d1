import type { Loss } from '../ring/losses.js';
import type { StartOptions } from '../ring/start.js';
import type { NumberArray } from '../support/element-type.js';
import type { WaitOptions } from '../trigger/wait.js';

/**
 * `timeout`, `until` and `signal` end the publishing as a success, with all frames up to then.
 * `maxBytes`, `maxAge` and `replicas` apply if the JetStream stream has to be created.
 */
export interface PublishOptions extends StartOptions, WaitOptions {
  /** Stop after so many frames. */
  frames?: number | undefined;
  /** Stop after so many ms of signal. The stream must have a rate. */
  duration?: number | undefined;
  /** The server drops the oldest blocks beyond this size: at least 1,000,000. No limit by default. */
  maxBytes?: number | undefined;
  /** The server drops blocks after so many ms: at least 1,000. No limit by default. */
  maxAge?: number | undefined;
  /** How many servers of a cluster keep a copy: 1 (the default) to 5. */
  replicas?: number | undefined;
  /**
   * Called once the stream is this publisher's, then ten times a second and at the end. A throw ends
   * the publishing.
   */
  onProgress?: ((progress: PublishProgress) => void) | undefined;
}

/** How far the publishing has come. It counts only what the server has acknowledged. */
export interface PublishProgress {
  /** The frames that were stored. */
  readonly frames: number;
  /** The size of their blocks. */
  readonly bytes: number;
  /** The frames missing among them, in all gaps together. */
  readonly lost: number;
  /** Whether the server is away, so that frames wait in the ring. */
  readonly stalled: boolean;
}

/** What was published. */
export interface PublishResult extends Omit<PublishProgress, 'stalled'> {
  /** The ring's position of the first frame. */
  readonly start: number;
  /** The published stream's position of that frame: 0, unless it goes on after another publisher. */
  readonly position: number;
}

/** `timeout` is for each block; running out of time throws `ERR_TIMEOUT`. */
export interface SharedBlocksOptions extends WaitOptions {
  /** The workers that give the same name share the blocks. The server remembers how far they came. */
  group: string;
  /** How many frames from before each block come with it. Default 0. */
  overlap?: number | undefined;
  /**
   * After so many ms without a sign of life from a worker, its block goes to another. The group's
   * first worker sets it. By default 30,000, and at least 100.
   */
  redeliverAfter?: number | undefined;
}

/** A stretch of a published stream: first the overlap, then the frames that are this worker's. */
export interface SharedBlock {
  /** The published stream's position of the first frame in `samples`. */
  readonly position: number;
  /** The raw samples of all channels, interleaved. They are yours to keep. */
  readonly samples: NumberArray;
  /** How many frames `samples` has, the overlap included. */
  readonly frames: number;
  /** How many of them belong to earlier blocks. Fewer than asked for if the stream has no more. */
  readonly overlap: number;
  /** The gaps before any of the frames. Those from `position + overlap` on are this block's own. */
  readonly losses: readonly Loss[];
  /** When the first frame in `samples` was sampled, in nanoseconds since 1970, if that is known. */
  readonly time: bigint | undefined;
  /** Whether a worker had this block before, and may have done some or all of the work. */
  readonly redelivered: boolean;
  /** Samples in a frame. */
  readonly channels: number;
  /** Frames a second, if that is known. */
  readonly rate: number | undefined;
  /** One for each channel. */
  readonly channelNames: readonly string[];
  /** Of each channel's values, or `''`. */
  readonly units: readonly string[];
  /** For each channel. A value is `sample * scale + offset`. */
  readonly scale: readonly number[];
  /** For each channel. A value is `sample * scale + offset`. */
  readonly offset: readonly number[];
  /** Whether pairs of channels are I and Q. */
  readonly complex: boolean;
  /** In Hz: the frequency that a receiver was tuned to, if that is known. */
  readonly centerFrequency: number | undefined;
}

/** Connects when the first block is asked for, and disconnects when its loop ends. */
export interface SharedBlocks extends AsyncIterableIterator<SharedBlock>, Disposable {
  /** Ends the loop, even while it waits. The block in hand goes to another worker. */
  close(): void;
}
