// Turns a stream's blocks back into samples, gaps and times, for a source.
import type { NativeStamp } from '../../binding.js';
import { brokenFile, type Warn } from '../formats/content.js';
import type { Piece } from '../formats/pieces.js';
import { checkGap, type Loss } from '../ring/losses.js';
import { outOfRange, RingdaqError } from '../support/errors.js';
import type { StartPoint } from './address.js';
import { type Block, endOf } from './block.js';
import { framesBetween, positionAt, stampAt } from './block-times.js';
import { follows, gapsBetween } from './continuity.js';
import { type BlockDescription, differenceOf, frameBytesOf } from './description.js';
import { follow } from './follow.js';
import { seek } from './seek.js';
import type { BlockStream } from './stream.js';

interface Replay {
  description: BlockDescription;
  /** They end, or fail, as the stream's last publisher did. */
  pieces: AsyncIterable<Piece>;
}

/** Resolves once there is a block to take the description from, so it waits on an empty stream. */
export async function openReplay(
  stream: BlockStream,
  from: StartPoint,
  warn: Warn,
): Promise<Replay> {
  // With 'now', the newest block only gives the description and where the next block must begin.
  const newest = from === 'now' ? await stream.newest() : undefined;
  const sequence = from === 'now' ? (newest?.sequence ?? 0) + 1 : await seek(stream, from);
  const blocks = follow(stream, Math.max(sequence, 1));
  const first = newest?.block ?? (await blocks.next()).value;
  const cursor = new Cursor(stream.name, from, warn);

  async function* pieces(): AsyncGenerator<Piece> {
    for (let block = first; ; block = (await blocks.next()).value) {
      if (block === newest?.block) cursor.passOver(block);
      else yield* cursor.take(block);
      if (!block.end) continue;
      const failure = failureOf(stream.name, block);
      if ((await stream.range()).last <= block.sequence) {
        if (failure) throw failure;
        return;
      }
      // Another publisher has gone on from there.
      if (failure) warn(failure.message);
    }
  }
  return { description: first.description, pieces: pieces() };
}

export function failureOf(name: string, { error }: Block): RingdaqError | undefined {
  return error && new RingdaqError(error.code, `The source of ${name} failed: ${error.message}`);
}

/** How far a reader has come. */
class Cursor {
  #previous: Block | undefined;
  /** Until the first frame is reached: the position or time that it must have. */
  #wanted: number | bigint | undefined;
  #needsTime = true;
  #hasSeenTimes = false;

  constructor(
    private readonly name: string,
    private readonly from: StartPoint,
    private readonly warn: Warn,
  ) {
    this.#wanted = typeof from === 'string' ? undefined : from;
  }

  passOver(block: Block): void {
    this.#previous = block;
  }

  *take(block: Block): Generator<Piece> {
    const previous = this.#previous;
    if (previous?.publisher === block.publisher && block.index <= previous.index) return;
    const difference = previous && differenceOf(previous.description, block.description);
    if (difference) {
      const fault = `it differs from the blocks before it in ${difference}`;
      throw brokenFile(`message ${block.sequence} of ${this.name}`, fault);
    }
    this.#previous = block;

    const first = this.#firstWanted(block);
    if (first === undefined) return;
    const isBroken = !previous || !follows(previous, block);
    if (isBroken && first === block.position)
      yield* this.#missedBefore(block, previous).map(gapPiece);
    this.#needsTime ||= isBroken;
    this.#wanted = undefined;
    for (const text of block.warnings) this.warn(text);
    yield* this.#contentOf(block, first);
  }

  /** The position from which the block is passed on, or undefined if all of it is too early. */
  #firstWanted(block: Block): number | undefined {
    const wanted = this.#wanted;
    if (wanted === undefined) return block.position;
    if (typeof wanted === 'number') {
      const isReached = wanted < endOf(block) || wanted <= block.position;
      return isReached ? Math.max(wanted, block.position) : undefined;
    }
    this.#hasSeenTimes ||= block.start !== undefined || block.stamps.length > 0;
    if (!this.#hasSeenTimes && block.frames > 0) {
      const expected = `a position, since ${this.name} does not say when it was sampled`;
      throw outOfRange('from', expected, wanted);
    }
    return positionAt(block, wanted);
  }

  /** The gaps for frames that this reader should have got, but that the stream no longer had. */
  #missedBefore(block: Block, previous: Block | undefined): Loss[] {
    const wanted = this.#wanted;
    const { position, lost, start, description } = block;
    let gaps: Loss[] = [];
    if (typeof wanted === 'number') {
      if (position > wanted) gaps = [{ position, frames: position - wanted, cause: 'overrun' }];
    } else if (wanted !== undefined) {
      const elapsed = framesBetween(wanted, start?.time, description.rate);
      const frames = Math.min(elapsed ?? 0, position + lost);
      const isMissing = position > 0 && (frames > 0 || description.rate === undefined);
      if (isMissing) gaps = [{ position, frames, cause: 'overrun', estimated: true }];
    } else if (previous) {
      gaps = gapsBetween(previous, block);
    } else if (position > 0 && this.from === 'oldest') {
      this.warn(`${this.name} begins at position ${position}. The frames before it have aged out`);
    }
    if (gaps.length > 0) this.warn(`Blocks of ${this.name} were gone before they were read`);
    return gaps;
  }

  *#contentOf(block: Block, first: number): Generator<Piece> {
    const start = this.#needsTime ? stampAt(block, first) : undefined;
    this.#needsTime &&= !start;
    // The sort is stable, so at one position the gaps stay before the time.
    const events: (Loss | NativeStamp)[] = [
      ...block.gaps,
      ...(start ? [start] : []),
      ...block.stamps,
    ]
      .filter(({ position }) => position >= first)
      .sort((a, b) => a.position - b.position);

    const frameBytes = frameBytesOf(block.description);
    let offset = (first - block.position) * frameBytes;
    for (const event of events) {
      const end = (event.position - block.position) * frameBytes;
      if (end > offset) yield block.samples.subarray(offset, end);
      offset = end;
      yield 'time' in event ? { time: event.time, rate: event.rate } : gapPiece(event);
    }
    if (offset < block.samples.length) yield block.samples.subarray(offset);
  }
}

const gapPiece = ({ frames, cause, estimated }: Loss): Piece => ({
  gap: checkGap(frames, cause, estimated),
});
