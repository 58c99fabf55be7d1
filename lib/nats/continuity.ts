// What is missing between two blocks that a reader got one after the other.
import type { Loss } from '../ring/losses.js';
import { type Block, endOf, totalsAfter } from './block.js';

/** Whether nothing was published between them. */
export function follows(previous: Block, block: Block): boolean {
  if (block.publisher === previous.publisher) return block.index === previous.index + 1;
  return (
    block.index === 0 &&
    block.sequence === previous.sequence + 1 &&
    block.series === previous.series &&
    block.position === endOf(previous)
  );
}

/** The gaps that stand for the blocks between them, and for the gaps in those. */
export function gapsBetween(previous: Block, block: Block): Loss[] {
  if (follows(previous, block)) return [];
  const { position } = block;
  const unknown: Loss = { position, frames: 0, cause: 'outage' };
  const totals = totalsAfter(previous);
  const [missed, lost] = [position - endOf(previous), block.lost - totals.lost];
  if (block.series !== previous.series || missed < 0 || lost < 0) return [unknown];

  const isExact = block.inexactGaps === totals.inexactGaps;
  const frames = missed + lost;
  if (frames === 0) return isExact ? [] : [unknown];
  if (isExact) return [{ position, frames, cause: 'overrun' }];
  const gap: Loss = { position, frames, cause: 'overrun', estimated: true };
  // If the block brings no time, a gap of unknown size keeps readers from extrapolating the old
  // one.
  return block.start ? [gap] : [gap, unknown];
}
