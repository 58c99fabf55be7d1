// Both engines are built for 32 bits, so their `long` and `size_t` have 4 bytes. Taskolib runs on
// 64-bit Linux, where they have 8. Formats of string.pack are rewritten to say so.

/** The space keeps a digit that follows, which is a mistake, from becoming part of the size. */
const REPLACEMENTS = new Map(
  Object.entries({ l: 'i8 ', L: 'I8 ', T: 'I8 ', s: 's8' }).map(([option, replacement]) => [
    option.charCodeAt(0),
    Buffer.from(replacement),
  ]),
);
const STRING_OPTION = 's'.charCodeAt(0);

const isDigit = (byte: number | undefined) => byte !== undefined && byte >= 0x30 && byte <= 0x39;

function replacementAt(format: Buffer, at: number): Buffer | undefined {
  const statesSize = format[at] === STRING_OPTION && isDigit(format[at + 1]);
  return statesSize ? undefined : REPLACEMENTS.get(format[at]);
}

/** The same format with explicit sizes, or nothing if it needs none. */
export function withExplicitSizes(format: Buffer): Buffer | undefined {
  let length = 0;
  for (let at = 0; at < format.length; at++) length += replacementAt(format, at)?.length ?? 1;
  if (length === format.length) return undefined;

  const explicit = Buffer.allocUnsafe(length);
  for (let at = 0, end = 0; at < format.length; at++) {
    const replacement = replacementAt(format, at);
    if (replacement) end += replacement.copy(explicit, end);
    else explicit[end++] = format[at];
  }
  return explicit;
}
