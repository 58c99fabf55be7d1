// What captures, recordings, Lua's `daq` and the scope know of an acquisition.
import { addon } from '../support/addon.js';
import type { Acquisition } from './acquisition.js';

/**
 * - `kernel-drop`: the operating system's buffer was full.
 * - `counter-gap`: the sender's packet counter skipped.
 * - `overrun`: the ring was full, and the source could not wait.
 */
export type LossCause = 'kernel-drop' | 'counter-gap' | 'overrun';

/** A gap in a stream. Nothing fills it, so positions count the frames that arrived. */
export interface Loss {
  /** The position of the first frame after the gap. */
  readonly position: number;
  /** How many frames are missing. */
  readonly frames: number;
  /** Where they went. */
  readonly cause: LossCause;
}

/** Everything about a stream but its samples. */
export type StreamInfo = Pick<
  Acquisition,
  | 'source'
  | 'format'
  | 'validBits'
  | 'channelNames'
  | 'live'
  | 'needsEventLoop'
  | 'lost'
  | 'losses'
  | 'warnings'
  | 'lossHandle'
>;

/** A stream of samples, with what is known of it. */
export type SampleStream = StreamInfo & Pick<Acquisition, 'ring'>;

/** The current `lost` and `losses` of a stream, and the way to its `warnings`. */
export interface LossLog {
  total(): number;
  losses(): Loss[];
  warn(text: string): void;
}

/** Reads a stream's losses on any thread of the process. */
export function openLossLog(lossHandle: number): LossLog {
  return new (addon().LossLog)(lossHandle);
}

const CAUSE_TEXTS: Record<LossCause, string> = {
  'kernel-drop': 'dropped by the kernel',
  'counter-gap': 'a gap in the packet counter',
  overrun: 'the ring was full',
};

/** "512 frames lost before frame 4096 (the ring was full)" */
export function describeLoss({ position, frames, cause }: Loss): string {
  const count = frames === 1 ? '1 frame' : `${frames} frames`;
  return `${count} lost before frame ${position} (${CAUSE_TEXTS[cause]})`;
}
