// Makes the headers of one publisher's blocks, from the gaps and times that its reader keeps.
import { randomBytes } from 'node:crypto';
import type { NativeStamp } from '../../binding.js';
import type { Loss } from '../ring/losses.js';
import type { RingReader } from '../ring/reader.js';
import type { NumberArray } from '../support/element-type.js';
import { type BlockHeader, endOf, totalsAfter } from './block.js';
import { framesBetween, stampAt } from './block-times.js';
import type { Newest } from './stream.js';

export class BlockMaker {
  /** What the next block begins with. */
  #next: Pick<BlockHeader, 'series' | 'publisher' | 'index' | 'position' | 'lost' | 'inexactGaps'>;
  /**
   * Set until a block has reported the outage after the previous publisher. `since` is when that
   * publisher's next frame was due.
   */
  #outage: { since: bigint | undefined } | undefined;
  /** The ring's position of the stamp that readers have been given last. */
  #passedStamp: { position: number | undefined } | undefined;

  /**
   * @param newest The stream's newest message, which these blocks will follow.
   * @param maxEvents The most gaps, and the most stamps, that a block may have.
   */
  constructor(
    private readonly reader: RingReader<NumberArray>,
    private readonly rate: number | undefined,
    { sequence, block }: Newest,
    private readonly maxEvents: number,
  ) {
    const publisher = randomBytes(6).toString('base64url');
    const counts = block
      ? { series: block.series, position: endOf(block), ...totalsAfter(block) }
      : { series: publisher, position: 0, lost: 0, inexactGaps: 0 };
    this.#next = { ...counts, publisher, index: 0 };
    if (sequence > 0) this.#outage = { since: block && stampAt(block, endOf(block))?.time };
  }

  /** The published stream's position of the next frame. */
  get position(): number {
    return this.#next.position;
  }

  /** A block without frames or events. */
  empty(): BlockHeader {
    return this.#make({});
  }

  /** A block of the reader's next frames. It ends early if their gaps or stamps would not fit. */
  next(available: number): BlockHeader {
    const { position: first, events } = this.reader;
    let end = first + available;
    const [gaps, stamps] = [events.lossesIn(first, end), events.stampsIn(first, end)];
    // One place stays free, for the outage or a stamp of the first frame.
    for (const list of [gaps, stamps])
      end = Math.min(end, list[this.maxEvents - 1]?.position ?? end);
    end = Math.max(end, first + 1);
    const fits = ({ position }: { position: number }) => position < end;
    return this.#withEvents(end - first, gaps.filter(fits), stamps.filter(fits));
  }

  /** The last block. A gap after the last frame belongs to it only if no frame can follow. */
  last(hasEnded: boolean, error: BlockHeader['error']): BlockHeader {
    const { position, events } = this.reader;
    const gaps = hasEnded ? events.lossesIn(position, position + 1) : [];
    const stamps = hasEnded ? events.stampsIn(position, position + 1) : [];
    return { ...this.#withEvents(0, gaps, stamps), end: true, error };
  }

  #withEvents(frames: number, gaps: Loss[], stamps: NativeStamp[]): BlockHeader {
    const { position: first, events } = this.reader;
    const stamped = events.lastStampUpTo(first);
    const start = events.stampAt(first);
    // Readers have no time yet, or the source has corrected that of frames that are sent already.
    const isNews = !this.#passedStamp || this.#passedStamp.position !== stamped;
    if (start || stamps.length > 0)
      this.#passedStamp = { position: stamps.at(-1)?.position ?? stamped };
    if (start && isNews && stamps[0]?.position !== first) stamps.unshift(start);

    if (this.#outage) gaps.unshift(this.#outageBefore(first, start?.time, gaps));
    this.#outage = undefined;

    const shift = this.#next.position - first;
    const shifted = <T extends { position: number }>(event: T) => ({
      ...event,
      position: event.position + shift,
    });
    return this.#make({
      frames,
      start: start && shifted(start),
      gaps: gaps.map(shifted),
      stamps: stamps.map(shifted),
    });
  }

  #outageBefore(position: number, time: bigint | undefined, gaps: Loss[]): Loss {
    const missing = framesBetween(this.#outage?.since, time, this.rate) ?? 0;
    const frames = gaps
      .filter((gap) => gap.position === position)
      .reduce((left, gap) => left - gap.frames, missing);
    return frames > 0
      ? { position, frames, cause: 'outage', estimated: true }
      : { position, frames: 0, cause: 'outage' };
  }

  #make(content: Partial<BlockHeader>): BlockHeader {
    const nothing = { frames: 0, start: undefined, gaps: [], stamps: [], warnings: [] };
    const header = { ...this.#next, ...nothing, end: false, error: undefined, ...content };
    const after = { index: header.index + 1, position: endOf(header), ...totalsAfter(header) };
    this.#next = { ...this.#next, ...after };
    return header;
  }
}
