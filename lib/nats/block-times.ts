// The times of a block's frames, by the rules of native/core/timeline.h.
import type { NativeStamp } from '../../binding.js';
import { type Block, endOf } from './block.js';

/** For a frame of the block, or the one after its last. Undefined if its time is not known. */
export function stampAt(block: Block, position: number): NativeStamp | undefined {
  const stamp = block.stamps.findLast((stamp) => stamp.position <= position) ?? block.start;
  if (!stamp) return undefined;
  const gaps = block.gaps.filter(
    (gap) => gap.position > stamp.position && gap.position <= position,
  );
  if (gaps.some(({ frames }) => frames === 0)) return undefined;
  const rate = stamp.rate ?? block.description.rate;
  const frames = gaps.reduce((sum, gap) => sum + gap.frames, position - stamp.position);
  const elapsed = rate === undefined ? 0 : Math.round((frames * 1e9) / rate);
  if (Math.max(elapsed, Number(stamp.time) + elapsed) >= 9.2e18) return undefined;
  return { position, time: stamp.time + BigInt(elapsed), rate: stamp.rate };
}

/** The block's first frame of that time or later, if it has one. */
export function positionAt(block: Block, time: bigint): number | undefined {
  const isLateEnough = (position: number) => (stampAt(block, position)?.time ?? time - 1n) >= time;
  // Times rise from one event to the next, but a stamp may step back.
  const ends = [...block.gaps, ...block.stamps].map(({ position }) => position);
  let low = block.position;
  for (const end of [...ends.sort((a, b) => a - b), endOf(block)]) {
    if (end > low && isLateEnough(end - 1)) {
      for (let high = end - 1; low < high; ) {
        const middle = low + Math.floor((high - low) / 2);
        if (isLateEnough(middle)) high = middle;
        else low = middle + 1;
      }
      return low;
    }
    low = end;
  }
  return undefined;
}

/** How many frames fit between two times. Undefined if that cannot be told, or is none. */
export function framesBetween(
  earlier: bigint | undefined,
  later: bigint | undefined,
  rate: number | undefined,
): number | undefined {
  if (earlier === undefined || later === undefined || rate === undefined) return undefined;
  const frames = Math.round((Number(later - earlier) * rate) / 1e9);
  // More would soon pass the 2^53 frames that a stream can lose in all.
  return frames > 0 && frames < 2 ** 48 ? frames : undefined;
}
