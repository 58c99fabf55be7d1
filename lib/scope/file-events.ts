import type { Loss } from '../ring/losses.js';
import type { RingReader } from '../ring/reader.js';
import type { NumberArray } from '../support/element-type.js';

const MAX_LOSSES = 2 ** 17;
const MAX_STAMPS = 2 ** 17;

/** The gaps and times of a whole file, of which its ring lists only the newest. */
export class FileEvents {
  /** All gaps, or only the newest if there are very many. */
  readonly losses: Loss[] = [];
  /** The frames in all gaps. */
  lost = 0;
  readonly #rate: number | undefined;
  #stamps: { position: number; time: bigint | undefined }[] = [];
  /** How far apart stamps are at least. It grows when they become too many. */
  #spacing = 1;

  constructor(rate: number | undefined) {
    this.#rate = rate;
  }

  /** Consumes so many frames, and notes their events. */
  consume(reader: RingReader<NumberArray>, frames: number, last: boolean): void {
    const { events, position: from } = reader;
    // A file may end with a gap.
    for (const loss of events.lossesIn(from, from + frames + Number(last))) {
      this.losses.push(loss);
      this.lost += loss.frames;
    }
    if (this.losses.length > 2 * MAX_LOSSES) this.losses.splice(0, this.losses.length - MAX_LOSSES);

    for (let left = frames; left > 0; ) {
      const { position } = reader;
      this.#stamps.push({ position, time: events.timeAt(position) });
      const step = Math.min(left, Math.max(events.framesUntilEvent(left), this.#spacing));
      reader.consume(step);
      left -= step;
      if (this.#stamps.length === MAX_STAMPS) {
        this.#stamps = this.#stamps.filter((_, index) => index % 2 === 0);
        this.#spacing *= 2;
      }
    }
  }

  timeAt(position: number): bigint | undefined {
    let [low, high] = [0, this.#stamps.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#stamps[middle].position <= position) low = middle;
      else high = middle;
    }
    const stamp = this.#stamps.at(low);
    if (stamp?.time === undefined || !this.#rate) return stamp?.time;
    return stamp.time + BigInt(Math.round((1e9 * (position - stamp.position)) / this.#rate));
  }
}
