// Notices a live source that has stopped sending.
import type { NativeSource } from '../../binding.js';
import type { Ring } from '../ring/ring.js';
import type { Opening, OpenSource } from './opening.js';
import { firstFew } from './warnings.js';

const SHORTEST_LIMIT_MS = 3000;
const LONGEST_LEARNT_LIMIT_MS = 600_000;
/** A silence is a stall once it is so many times as long as the source's usual pauses. */
const PAUSES_PER_LIMIT = 3;
/** A pause is remembered for so many limits. */
const MEMORY_LIMITS = 10;
/** A connection that recovers by itself loses nothing, so it is given more time than that. */
const LIMITS_UNTIL_DROP = 2;
const LONGEST_TICK_MS = 250;

/** How long a source may be silent. It grows for a source that often is. */
export class SilenceLimit {
  readonly #least: number;
  #longestPause = 0;
  #sinceLongestPause = 0;

  constructor(rate: number | undefined) {
    this.#least = Math.max(SHORTEST_LIMIT_MS, rate ? (PAUSES_PER_LIMIT * 1000) / rate : 0);
  }

  get ms(): number {
    const learnt = Math.min(PAUSES_PER_LIMIT * this.#longestPause, LONGEST_LEARNT_LIMIT_MS);
    return Math.max(this.#least, learnt);
  }

  /** A stall counts as no longer than the limit, so that one alone does not hide the next. */
  notePause(ms: number): void {
    const pause = Math.min(ms, this.ms);
    this.#sinceLongestPause += pause;
    if (pause < this.#longestPause && this.#sinceLongestPause < MEMORY_LIMITS * this.ms) return;
    this.#longestPause = pause;
    this.#sinceLongestPause = 0;
  }
}

/** Warns of each stall, and drops a connection that can be made again. */
export function watchForStalls(
  { name, connection }: OpenSource,
  source: NativeSource,
  ring: Ring,
  { options, resources, warn }: Opening,
): void {
  if (options.stall === 0) return;
  const learnt = new SilenceLimit(ring.rate);
  const limit = () => options.stall ?? learnt.ms;
  const tick = Math.max(1, Math.min(limit() / 4, LONGEST_TICK_MS));
  const warnOfStall = firstFew(warn, `Further stalls of ${name} are not reported`);
  let frames = 0;
  // Counted in ticks, since nothing is relayed while this thread is busy, whatever the source does.
  let silence = 0;
  let hasWarned = false;

  const timer = setInterval(() => {
    if (ring.closed || source.finished()) return clearInterval(timer);
    const before = frames;
    frames = ring.position + ring.lost;
    silence += tick;
    if (frames > before) {
      learnt.notePause(silence);
      hasWarned = false;
    }
    if (frames > before || source.isWaiting() || connection?.isOpen === false) silence = 0;
    if (silence < limit()) return;

    const lack = `no frame has come for ${Number((silence / 1000).toPrecision(2))} s`;
    // A source that has not begun has not stalled. It may be a listener whose sender starts later.
    if (!hasWarned && frames > 0)
      warnOfStall(`${name} has stalled: ${lack}, after ${ring.position} frames`);
    hasWarned = true;
    if (!connection || silence < LIMITS_UNTIL_DROP * limit()) return;
    connection.drop(lack);
    learnt.notePause(silence);
    silence = 0;
  }, tick).unref();
  resources.add(() => clearInterval(timer));
}
