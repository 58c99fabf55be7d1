import { createDecoder, detectEncoding } from '../../support/text.js';
import type { ByteReader } from '../byte-reader.js';
import { brokenFile } from '../content.js';
import { isBytes, type StreamEvent } from '../pieces.js';

const MAX_LINE_LENGTH = 1 << 20;
const MAX_QUOTED_LINES = 8;
const LINE_END = /\r{0,2}\n|\r/;

/**
 * The lines of a text in any usual encoding, a batch at a time. A quoted cell that spans lines is
 * put on its last one and leaves the others empty, so that lines keep their numbers. The last line
 * is what follows the last line end, which is usually nothing. Events come between the batches.
 */
export async function* readLines(input: ByteReader): AsyncGenerator<string[] | StreamEvent> {
  await input.peek(4);
  const { encoding, start } = detectEncoding(input.ahead, { partial: true });
  input.takeAhead(start);
  const decode = createDecoder(encoding);

  let open = '';
  for await (const piece of input.rest()) {
    if (!isBytes(piece)) {
      yield piece;
      continue;
    }
    const text = open + decode(piece);
    // A CR at the very end may be part of a longer line end.
    const end = text.length - (text.endsWith('\r\r') ? 2 : text.endsWith('\r') ? 1 : 0);
    const lines = text.slice(0, end).split(LINE_END);
    open = lines.pop() + text.slice(end);
    if (open.length > MAX_LINE_LENGTH) {
      throw brokenFile(input.name, 'a line is over 1 MiB long. CSV needs a line per frame');
    }
    const held = text.includes('"') ? lines.splice(joinQuoted(lines)) : [];
    open = [...held, open].join('\n');
    yield lines;
  }
  yield (open + decode()).split(LINE_END);
}

/** Gives how many lines are settled: a quote that opens near the end may yet be closed. */
function joinQuoted(lines: string[]): number {
  const hasOddQuotes = (line: string) => line.split('"').length % 2 === 0;
  for (let i = 0; i < lines.length; i++) {
    if (!hasOddQuotes(lines[i]) || !/(^|[,;\t])"[^"]*$/.test(lines[i])) continue;
    const count = lines.slice(i + 1, i + MAX_QUOTED_LINES).findIndex(hasOddQuotes) + 1;
    if (count === 0 && i + MAX_QUOTED_LINES > lines.length) return i;
    lines[i + count] = lines.slice(i, i + count + 1).join(' ');
    lines.fill('', i, i + count);
  }
  return lines.length;
}
