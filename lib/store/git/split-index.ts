// A split index keeps most of its entries in a shared file, and lists only how it differs from that.

const WORD_BYTES = 8;
const WORD_BITS = 64;

/**
 * All entries of a split index, in no order. Undefined if its parts do not fit together.
 *
 * @param own The entries in the index itself: first the replacements, which may lack their paths,
 *   and then the additions.
 * @param bitmaps Which of the shared entries are deleted, and then which are replaced.
 */
export function joinSplitIndex<Entry extends { path: string }>(
  shared: Entry[],
  own: Entry[],
  bitmaps: Buffer,
): Entry[] | undefined {
  if (bitmaps.length === 0) return [...shared, ...own];
  const deleted = readBitmap(bitmaps, shared.length);
  const replaced = deleted && readBitmap(deleted.rest, shared.length);
  if (!replaced || replaced.ones.size > own.length) return undefined;

  let used = 0;
  const kept = shared
    .map((entry, i) => (replaced.ones.has(i) ? { ...own[used++], path: entry.path } : entry))
    .filter((_, i) => !deleted.ones.has(i));
  return [...kept, ...own.slice(used)];
}

/**
 * Reads a bitmap in the EWAH format: the number of its bits, the number of its words, those words,
 * and four bytes that only a writer needs. Undefined if it is cut short, or has a one at `limit` or
 * beyond.
 */
function readBitmap(bytes: Buffer, limit: number): { ones: Set<number>; rest: Buffer } | undefined {
  if (bytes.length < 8) return undefined;
  const end = 8 + bytes.readUInt32BE(4) * WORD_BYTES;
  if (end + 4 > bytes.length) return undefined;

  const ones = new Set<number>();
  let position = 0;
  for (let at = 8; at < end; ) {
    // A marker stands for a run of equal words, and says how many plain words follow it.
    const marker = bytes.readBigUInt64BE(at);
    at += WORD_BYTES;
    const runEnd = position + Number((marker >> 1n) & 0xffffffffn) * WORD_BITS;
    const plainEnd = at + Number(marker >> 33n) * WORD_BYTES;
    const isRunOfOnes = (marker & 1n) === 1n;
    if (plainEnd > end || (isRunOfOnes && runEnd > limit)) return undefined;
    while (isRunOfOnes && position < runEnd) ones.add(position++);
    for (position = runEnd; at < plainEnd; at += WORD_BYTES) {
      const word = bytes.readBigUInt64BE(at);
      for (let bit = 0n; bit < WORD_BITS; bit++, position++) {
        if ((word >> bit) & 1n) ones.add(position);
      }
    }
  }
  if ([...ones].some((one) => one >= limit)) return undefined;
  return { ones, rest: bytes.subarray(end + 4) };
}
