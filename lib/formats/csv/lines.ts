// Cuts text of any usual encoding into lines. They stay bytes for as long as possible, since plain
// rows are converted without ever becoming strings.
import { checkGap } from '../../ring/losses.js';
import { asBuffer } from '../../support/element-type.js';
import {
  createDecoder,
  decodeFragment,
  detectEncoding,
  withoutColours,
} from '../../support/text.js';
import type { ByteReader } from '../byte-reader.js';
import { brokenFile } from '../content.js';
import { isBytes, type StreamEvent } from '../pieces.js';

const MAX_LINE_BYTES = 1 << 20;
const MAX_QUOTED_LINES = 8;
const LINE_END = /\r{0,2}\n|\r/;
const [NUL, LF, CR, QUOTE, ESCAPE] = Buffer.from('\0\n\r"\x1b');

/** Whole lines in UTF-8 or Windows-1252, which are good until the next block, or an event. */
export type Block = Buffer | StreamEvent | Interruption;

/** Bytes are missing here. The line in hand is dropped, and the next may be the end of one. */
export type Interruption = Extract<StreamEvent, { gap: unknown }> & { droppedLine: boolean };

/** The gap of one frame that stands for a line that cannot be read. */
export const badLine = () => ({ gap: checkGap(1, 'bad-data') });

export async function* readBlocks(input: ByteReader): AsyncGenerator<Block> {
  const fromDevice = input.timing === 'clocked';
  const transcode = await createTranscoder(input);
  // A stray quote from a device must not hold back the lines after it.
  const open = new OpenLines({ joinsQuoted: !fromDevice });

  for await (const piece of input.rest()) {
    if (isBytes(piece)) {
      yield* open.add(collapseNuls(transcode(piece)));
      if (open.length <= MAX_LINE_BYTES) continue;
      if (!fromDevice) {
        throw brokenFile(input.name, 'a line is over 1 MiB long. CSV needs a line per frame');
      }
      yield { gap: checkGap(0, 'bad-data'), droppedLine: open.dropPartial() };
    } else if ('gap' in piece) {
      const droppedLine = open.dropPartial();
      yield* open.flush();
      yield { ...piece, droppedLine };
    } else {
      yield piece;
    }
  }
  yield* open.add(transcode());
  // A file's last line needs no line end. A device that is cut off leaves half a number.
  const isCut = fromDevice && open.dropPartial();
  yield* open.flush();
  if (isCut) yield badLine();
}

/** Turns UTF-16 into UTF-8. Other encodings are told apart line by line. */
async function createTranscoder(input: ByteReader) {
  await input.peek(4);
  const { encoding, start } = detectEncoding(input.ahead, { partial: true });
  input.takeAhead(start);
  // No device speaks UTF-16, but noise on its line can look like it.
  if (!encoding.startsWith('utf-16') || input.timing === 'clocked') {
    return (bytes: Uint8Array = new Uint8Array()) => asBuffer(bytes);
  }
  const decode = createDecoder(encoding);
  return (bytes?: Uint8Array) => Buffer.from(decode(bytes));
}

/** Shortens each run of NULs to one. A logger that loses power leaves its file full of them. */
function collapseNuls(bytes: Buffer): Buffer {
  if (!bytes.includes(NUL)) return bytes;
  return Buffer.from(bytes.toString('latin1').replace(/\0+/g, '\0'), 'latin1');
}

/** The bytes that cannot be passed on yet: a line without its end, or a cell with an open quote. */
class OpenLines {
  length = 0;
  #parts: Buffer[] = [];

  constructor(private readonly options: { joinsQuoted: boolean }) {}

  *add(bytes: Buffer): Generator<Buffer> {
    const endsLine = bytes.includes(LF) || bytes.includes(CR) || this.#parts.at(-1)?.at(-1) === CR;
    if (!endsLine) return this.#hold(bytes);
    // Where only one line is open, the rest of a large piece needs no copy.
    const firstEnd = bytes.indexOf(LF) + 1;
    if (this.length > 0 && firstEnd > 0) {
      yield* this.#split(Buffer.concat([...this.#take(), bytes.subarray(0, firstEnd)]));
      bytes = bytes.subarray(firstEnd);
    }
    yield* this.#split(this.length > 0 ? Buffer.concat([...this.#take(), bytes]) : bytes);
  }

  /** Gives the lines that are settled, and holds the rest. */
  *#split(all: Buffer): Generator<Buffer> {
    const end = endOfLastLine(all);
    let lines: Buffer = all.subarray(0, end);
    if (this.options.joinsQuoted && lines.includes(QUOTE)) {
      const texts = lines.toString('latin1').split(LINE_END).slice(0, -1);
      this.#hold(bytesOfLines(texts.splice(joinQuoted(texts))));
      lines = bytesOfLines(texts);
    }
    this.#hold(all.subarray(end));
    if (lines.length > 0) yield lines;
  }

  /** Drops what follows the last line end, and says whether that was any text. */
  dropPartial(): boolean {
    const all = Buffer.concat(this.#take());
    const end = Math.max(all.lastIndexOf(LF), all.lastIndexOf(CR)) + 1;
    this.#hold(all.subarray(0, end));
    return /[^\s\0]/.test(all.toString('latin1', end));
  }

  *flush(): Generator<Buffer> {
    if (this.length === 0) return;
    const all = Buffer.concat(this.#take());
    yield all.at(-1) === LF ? all : Buffer.concat([all, Buffer.of(LF)]);
  }

  /** Copies, since a piece is good only until the next. */
  #hold(bytes: Buffer): void {
    if (bytes.length > 0) this.#parts.push(Buffer.from(bytes));
    this.length += bytes.length;
  }

  #take(): Buffer[] {
    this.length = 0;
    return this.#parts.splice(0);
  }
}

/** CRs at the very end do not count, since they may be part of a longer line end. */
function endOfLastLine(bytes: Buffer): number {
  let end = bytes.length;
  while (bytes[end - 1] === CR && bytes.length - end < 2) end--;
  while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
  return end;
}

function bytesOfLines(lines: string[]): Buffer {
  return Buffer.from([...lines, ''].join('\n'), 'latin1');
}

/**
 * Puts a quoted cell that spans lines on its last one and leaves the others empty, so that lines
 * keep their numbers. Gives how many lines are settled: a quote near the end may yet be closed.
 */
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

/** Goes through the lines of a block. */
export class LineCursor {
  /** Where the next line starts. */
  offset = 0;

  constructor(readonly block: Buffer) {}

  get done(): boolean {
    return this.offset >= this.block.length;
  }

  next(): string {
    const { block, offset: start } = this;
    let end = start;
    let isPlain = true;
    for (; end < block.length && block[end] !== LF && block[end] !== CR; end++) {
      if (block[end] >= 0x80 || block[end] === NUL || block[end] === ESCAPE) isPlain = false;
    }
    let lineFeed = end;
    while (block[lineFeed] === CR && lineFeed - end < 2) lineFeed++;
    this.offset = (block[lineFeed] === LF ? lineFeed : end) + 1;

    if (isPlain) return block.toString('latin1', start, end);
    return withoutStrayNuls(withoutColours(decodeFragment(block.subarray(start, end))));
  }
}

/** A NUL within a number stands for lost bytes, so it stays and makes the number invalid. */
function withoutStrayNuls(line: string): string {
  return line.replace(/\0+/g, (run, at: number) =>
    /[\d.+-]/.test(line[at - 1] ?? '') && /[\d.+-]/.test(line[at + run.length] ?? '') ? run : '',
  );
}
