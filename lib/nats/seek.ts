// Finds the message at which a reader starts.
import type { StartPoint } from './address.js';
import type { Block } from './block.js';
import type { BlockStream } from './stream.js';

/** The sequence number of the block that has that frame, or of an earlier one. */
export async function seek(stream: BlockStream, from: Exclude<StartPoint, 'now'>): Promise<number> {
  const { first, last } = await stream.range();
  if (from === 'oldest') return first;
  const isBefore = ({ position, start }: Block) =>
    typeof from === 'number' ? position < from : start !== undefined && start.time < from;

  let low = first;
  for (let high = last; low < high; ) {
    const middle = high - Math.floor((high - low) / 2);
    // A publisher's first block has no time, so the block after it is looked at instead.
    let block = await stream.blockAt(middle);
    if (block?.index === 0 && middle < last) block = await stream.blockAt(middle + 1);
    // If the block is gone or has no time, the search goes back. An early start is only slower.
    if (block && isBefore(block)) low = middle;
    else high = middle - 1;
  }
  return low;
}
