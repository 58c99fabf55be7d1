// `daq.flush()`: passes over every frame that was sampled before the call.
//
// What the ring holds is only a part of those. Others are on their way: in the block that the device
// is filling, in the network, or queued in a socket because the ring was full. So flush goes on
// dropping what arrives until the stream has caught up. It drops nothing after it has returned,
// since a device may well send its next frames only in answer to the script's next command.
import type { Scanner } from '../../captures/scanner.js';
import type { Ring } from '../../ring/ring.js';
import type { Host } from '../../sequence/context.js';
import type { NumberArray } from '../../support/element-type.js';
import { now } from '../../support/time.js';

/** A source that sends nothing for this long has nothing on its way. */
const SILENCE_MS = 250;
/** How long the queue behind a full ring gets to drain, whatever the frames' times say. */
const DRAIN_MS = 250;
/** From this share of its capacity on, the ring may have held the source back. */
const NEARLY_FULL = 3 / 4;
/** Frame times that lag behind the clock must gain LEAST_GAIN_MS on it in each REVIEW_MS. */
const REVIEW_MS = 1000;
const LEAST_GAIN_MS = 50;

export function flush(scanner: Scanner, ring: Ring<NumberArray>, host: Host): void {
  const { reader } = scanner;
  const clock = new CatchUp(() => reader.events.timeAt(scanner.position));
  const wasFull = reader.available >= NEARLY_FULL * ring.capacity;
  const drainedAt = performance.now() + (wasFull ? DRAIN_MS : 0);
  const nextBlockArrives = () =>
    host.wait((timeout) => reader.settleSync(1, { timeout }) || reader.endedShortOf(1), SILENCE_MS);

  scanner.skipAvailable();
  // The next block was begun before the call, so at least that one goes too.
  while (nextBlockArrives() && reader.available > 0) {
    scanner.skipAvailable();
    if (performance.now() >= drainedAt && clock.isOver()) return;
    host.check();
  }
}

/** Tells when the next frame's time has passed the moment at which this object was made. */
class CatchUp {
  readonly #target = now();
  readonly #nextFrameTime: () => bigint | undefined;
  #review: { at: number; lag: number } | undefined;

  constructor(nextFrameTime: () => bigint | undefined) {
    this.#nextFrameTime = nextFrameTime;
  }

  /**
   * A backlog arrives faster than real time. So times that lag without gaining come from another
   * clock, such as the device's own, and are not waited for.
   */
  isOver(): boolean {
    const time = this.#nextFrameTime();
    if (time === undefined || time > this.#target) return true;
    const current = { at: performance.now(), lag: Number(now() - time) / 1e6 };
    const last = this.#review ?? current;
    const isDue = current.at - last.at >= REVIEW_MS;
    this.#review = isDue ? current : last;
    return isDue && last.lag - current.lag < LEAST_GAIN_MS;
  }
}
