// Puts the frames from before a block in front of it. Other workers got those, so they are fetched.
import type { Loss } from '../ring/losses.js';
import { checkInteger } from '../support/checks.js';
import { asBuffer } from '../support/element-type.js';
import { type Block, endOf } from './block.js';
import { stampAt } from './block-times.js';
import { follows } from './continuity.js';
import { differenceOf, frameBytesOf } from './description.js';
import type { SharedBlock } from './public-types.js';
import type { BlockStream } from './stream.js';

const MAX_OVERLAP_BYTES = 256 << 20;

export class Overlap {
  /** The blocks of the last call, by sequence number. The next call often needs most of them. */
  #recent = new Map<number, Block>();

  constructor(
    private readonly stream: BlockStream,
    private readonly frames: number,
  ) {}

  /** The block, after as many of those before it as the overlap takes and the stream still has. */
  async blocksUpTo(block: Block): Promise<Block[]> {
    const limit = Math.floor(MAX_OVERLAP_BYTES / frameBytesOf(block.description));
    const wanted = Math.max(block.position - checkInteger('overlap', this.frames, 0, limit), 0);
    const blocks = [block];
    for (let oldest = block; oldest.position > wanted; blocks.push(oldest)) {
      const sequence = oldest.sequence - 1;
      const earlier = this.#recent.get(sequence) ?? (await this.stream.blockAt(sequence));
      const fits =
        earlier &&
        follows(earlier, oldest) &&
        endOf(earlier) === oldest.position &&
        !differenceOf(earlier.description, oldest.description);
      if (!fits) break;
      oldest = earlier;
    }
    this.#recent = new Map(blocks.map((block) => [block.sequence, block]));
    return blocks.reverse();
  }

  /** @param missed Gaps before the last block, beside its own. */
  join(blocks: Block[], missed: Loss[]): Omit<SharedBlock, 'redelivered'> {
    const [oldest, own] = [blocks[0], blocks[blocks.length - 1]];
    const { format, sourceFormat: _, ...description } = own.description;
    const position = Math.max(own.position - this.frames, oldest.position);
    const frames = endOf(own) - position;
    const samples = new format.type(frames * description.channels);
    const bytes = asBuffer(samples);
    const frameBytes = frameBytesOf(own.description);
    for (const block of blocks) {
      const offset = (block.position - position) * frameBytes;
      bytes.set(block.samples.subarray(Math.max(-offset, 0)), Math.max(offset, 0));
    }
    const gaps = blocks.flatMap((block) => (block === own ? [...missed, ...own.gaps] : block.gaps));
    return {
      ...description,
      position,
      samples,
      frames,
      overlap: own.position - position,
      losses: gaps.filter((gap) => gap.position >= position),
      time: stampAt(blocks.find((block) => endOf(block) > position) ?? own, position)?.time,
    };
  }
}
