// Reads the first lines of a text, which settle its layout.
import type { ByteReader } from '../byte-reader.js';
import { unsupportedFile } from '../content.js';
import { hasLabelledFrames } from './labelled.js';
import { type Block, LineCursor, readBlocks } from './lines.js';
import { isNoise } from './messages.js';

const HEAD_LINES = 2000;
const HEAD_CHARACTERS = 1 << 20;
/** How long a device that prints slowly is watched, once it prints frames. */
const LIVE_HEAD_MS = 500;
/** How far back a live source's lines are searched for frames. */
const RECENT_LINES = 64;

/** The first lines, and then all of the text from its start. */
export async function readHead(input: ByteReader) {
  const blocks = readBlocks(input);
  const taken: Block[] = [];
  const lines: string[] = [];
  let characters = 0;
  const isFull = () => lines.length >= HEAD_LINES || characters >= HEAD_CHARACTERS;
  let next = blocks.next();
  let timer: NodeJS.Timeout | undefined;
  let enough: Promise<undefined> | undefined;
  try {
    while (!isFull()) {
      // Where the source fails, the lines before that are still to be read.
      const result = await Promise.race([next, ...(enough ? [enough] : [])]).catch((error) => {
        if (!enough) throw error;
      });
      if (!result || result.done) break;
      const block = Buffer.isBuffer(result.value) ? Buffer.from(result.value) : result.value;
      next = blocks.next();
      // Only the last arrival before a line counts, and noise may go on without any line.
      if ('arrival' in block && 'arrival' in (taken.at(-1) ?? {})) taken.pop();
      taken.push(block);
      if (!Buffer.isBuffer(block)) continue;

      for (const cursor = new LineCursor(block); !cursor.done && !isFull(); ) {
        lines.push(cursor.next());
        characters += lines[lines.length - 1].length;
      }
      if (input.timing !== 'stored' && !enough && hasFrames(lines)) {
        enough = new Promise((resolve) => {
          timer = setTimeout(() => resolve(undefined), LIVE_HEAD_MS);
        });
      }
    }
  } finally {
    clearTimeout(timer);
    // If this read fails, `all` throws the error, after the lines that came before it.
    next.catch(() => {});
  }
  // Among so many lines of noise, one is a number by chance.
  if (input.timing === 'clocked' && !enough && lines.filter(isNoise).length * 2 > lines.length) {
    throw unsupportedFile(input.name, `it sends no lines of numbers. ${input.seen.describe()}`);
  }

  async function* all(): AsyncGenerator<Block> {
    yield* taken.splice(0);
    const result = await next;
    if (!result.done) yield result.value;
    yield* blocks;
  }
  return { lines, blocks: all() };
}

/** Whether a live source has got past its banner. Some leave a line empty after each row. */
function hasFrames(lines: string[]): boolean {
  const recent = lines.slice(-RECENT_LINES).filter((line) => line.trim() !== '');
  if (recent.length < 3) return false;
  if (hasLabelledFrames(recent)) return true;
  // Numbers with no word among them, though one may lead them, as in `DATA,1,2`.
  const isRow = (line: string) =>
    /^(\W{0,16}|\W?\w{1,16}[,;\t] ?[+-]?)\d/.test(line) && !isNoise(line);
  const last = recent.slice(-4);
  const rows = last.filter(isRow);
  return rows.length > 1 && isRow(last[last.length - 1]) && last.filter(isNoise).length < 2;
}
