import type { NativeGap } from '../../binding.js';
import { checkBoolean, checkChoice, checkInteger } from '../support/checks.js';

/**
 * - `kernel-drop`: the operating system's buffer was full.
 * - `counter-gap`: the sender's packet counter skipped.
 * - `overrun`: the ring was full, and the source could not wait; or frames aged out on NATS.
 * - `outage`: the source was away.
 * - `bad-data`: a line or a packet was garbled.
 */
export type LossCause = 'kernel-drop' | 'counter-gap' | 'overrun' | 'outage' | 'bad-data';

/** A gap in a stream. Nothing fills it, so positions count the frames that arrived. */
export interface Loss {
  /** The position of the first frame after the gap. */
  readonly position: number;
  /** How many frames are missing, or 0 if that cannot be known. */
  readonly frames: number;
  /** Where they went. */
  readonly cause: LossCause;
  /** There if `frames` was not counted but reckoned, as from time and rate. */
  readonly estimated?: true;
}

/** In the order of GapCause in native/core/stream_events.h. */
export const CAUSE_TEXTS: Record<LossCause, string> = {
  'kernel-drop': 'dropped by the kernel',
  'counter-gap': 'a gap in the packet counter',
  overrun: 'the ring was full',
  outage: 'the source was away',
  'bad-data': 'garbled data',
};

export const LOSS_CAUSES = Object.keys(CAUSE_TEXTS) as LossCause[];

/** A gap as a user states it, in the form that C++ takes. */
export function checkGap(frames: unknown, cause: unknown, estimated: unknown = false) {
  return {
    frames: checkInteger("A gap's frames", frames, 0),
    cause: LOSS_CAUSES.indexOf(checkChoice('cause', cause, LOSS_CAUSES)),
    estimated: checkBoolean('estimated', estimated),
  } satisfies Omit<NativeGap, 'position'>;
}

/** With positions that count from `origin`. */
export function lossesOf(gaps: NativeGap[], origin: number): Loss[] {
  return gaps.map(({ position, frames, cause, estimated }) => ({
    position: position - origin,
    frames,
    cause: LOSS_CAUSES[cause],
    ...(estimated && { estimated }),
  }));
}

/** "512 frames lost before frame 4096 (the ring was full)" */
export function describeLoss({ position, frames, cause, estimated }: Loss): string {
  const counted = `${estimated ? 'about ' : ''}${frames} frame${frames === 1 ? '' : 's'}`;
  const count = frames === 0 ? 'an unknown number of frames' : counted;
  return `${count} lost before frame ${position} (${CAUSE_TEXTS[cause]})`;
}
