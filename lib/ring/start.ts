// Decides where a consumer starts, such as a capture loop, a recording or a run.
//
// Each one gets its reader here, in the call that starts it, and may then transfer the reader to
// the thread that does the work. The ring's start cursor (native/core/start_cursor.h) says where the
// last consumer stopped. It stays pinned for the rest of the caller's turn, so that all consumers
// that are started together begin at the same frame, however long the caller takes.
import type { NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';
import { checkTime, isTime } from '../support/time.js';
import { atEndOfTurn, endTurn } from '../trigger/turn.js';
import { RingReader } from './reader.js';
import type { Ring } from './ring.js';

export interface StartOptions {
  /**
   * Where to start: at the `oldest` frame still held, `now`, at a position, or at the first frame of
   * a time or later, which may be yet to come. By default, where the acquisition's last capture
   * loop, sequence or recording stopped, or else at the oldest frame.
   */
  from?: 'oldest' | 'now' | number | Date | bigint | undefined;
}

export interface Start {
  /** Lossless, and it keeps the gaps and times of its frames. */
  reader: RingReader<NumberArray>;
  /** The consumer must pass over the frames before this time. */
  notBefore: bigint | undefined;
}

/** Where the consumers of this turn start by default. */
const usualStarts = new WeakMap<Ring<NumberArray>, number>();

/**
 * @param who Names the consumer in the warning that its first frames were overwritten already.
 * @param fromFirstFrame Whether a stream's first consumer asks for the stream's first frame, rather
 *   than the oldest that the ring still holds.
 */
export function startConsumer(
  ring: Ring<NumberArray>,
  options: StartOptions,
  who: string,
  fromFirstFrame = false,
): Start {
  const { mapping } = ring;
  const { native, origin } = mapping;
  const usual =
    usualStarts.get(ring) ?? native.resumePosition() ?? (fromFirstFrame ? origin : undefined);
  const { from } = options;
  const notBefore = isTime(from) ? checkTime('from', from) : undefined;
  const wanted =
    notBefore !== undefined
      ? positionNear(ring, notBefore)
      : from === undefined
        ? usual
        : ring.locate(from);

  const firstOfTurn = !usualStarts.has(ring);
  const oldest = native.oldest();
  const reader = new RingReader(mapping, { from: wanted, keepsEvents: true });
  const position = reader.position + origin;
  native.pin(position);
  if (firstOfTurn) {
    const next = from === undefined ? position : (usual ?? oldest);
    native.pin(next);
    usualStarts.set(ring, next);
    atEndOfTurn(() => {
      usualStarts.delete(ring);
      native.unpin();
    });
  }
  if (wanted !== undefined && reader.lost > 0) {
    native.warn(`${reader.lost} frames went by before ${who} began to read`, true);
  }
  return { reader, notBefore };
}

/** Has the next consumer go on at `position`. Any thread may call it, on its own Ring object. */
export function resumeAt(ring: Ring<NumberArray>, position: number): void {
  if (ring.closed) return;
  const { native, origin } = ring.mapping;
  native.resumeAt(position + origin);
  // A consumer that starts later in this turn must go on from here, not from the turn's usual start.
  if (usualStarts.has(ring)) endTurn();
}

/** The frame of that time if it is written, or else one before it. Undefined for the oldest. */
function positionNear(ring: Ring<NumberArray>, time: bigint): number | undefined {
  const { native, first } = ring.mapping;
  const head = native.head();
  if (head > first && !native.hasTimes()) {
    throw outOfRange('from', 'a position, since the stream does not say when it was sampled', time);
  }
  const position = native.positionAt(time);
  return position === undefined ? undefined : Math.min(position, head);
}
