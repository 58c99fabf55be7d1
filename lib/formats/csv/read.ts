// CSV as oscilloscopes, loggers and spreadsheets write it. The first lines settle the layout; the
// rest is converted piece by piece, so memory stays flat.
import { show } from '../../support/errors.js';
import type { ByteReader } from '../byte-reader.js';
import { brokenFile, type Content, type ReadOptions, type Warn } from '../content.js';
import type { Piece, StreamEvent } from '../pieces.js';
import { formatOf } from '../sample-format.js';
import { type Axis, findAxis } from './axis.js';
import { isComment, kindOf, splitCells } from './cells.js';
import { channelNames, headingsOf } from './headings.js';
import { readLines } from './lines.js';
import { parseNumber } from './numbers.js';
import { checkWidth, findMark, findTable, kindAt, type Table } from './table.js';
import { unitOf } from './units.js';

const HEAD_LINES = 2000;
const HEAD_CHARACTERS = 1 << 20;
/** How long a device that prints slowly is watched, once it prints numbers. */
const LIVE_HEAD_MS = 500;

type Batch = string[] | StreamEvent;
type Batches = AsyncGenerator<Batch>;

export async function readCsv(
  input: ByteReader,
  options: ReadOptions,
  warn: Warn,
): Promise<Content> {
  const { name } = input;
  const { head, all } = await readHead(readLines(input), input.file === undefined);
  const table = findTable(name, head, options.decimal, warn);
  const { channels, axis, rate } = findColumns(name, table, options, warn);
  checkWidth(name, channels.length);
  for (const column of table.ignored) {
    if (!table.data.every((row) => kindAt(row, column) === 'text')) continue;
    const heading = headingsOf(table, column)?.[0];
    warn(`Column ${heading ? show(heading) : column + 1} of ${name} holds text, and is left out`);
  }

  return {
    format: formatOf('f64le'),
    channels: channels.length,
    rate,
    channelNames: channelNames(table, channels),
    units: channels.map((column) => unitOf(headingsOf(table, column) ?? [])),
    samples: new RowReader(name, table, channels, axis, warn).read(all),
  };
}

function findColumns(
  name: string,
  table: Table,
  { timeColumn, recordedChannels }: ReadOptions,
  warn: Warn,
): ReturnType<typeof findAxis> {
  // Our own first column says nothing that the sidecar does not say better.
  if (recordedChannels !== undefined && recordedChannels === table.columns.at(-1)) {
    return { channels: Array.from({ length: recordedChannels }, (_, index) => index + 1) };
  }
  return findAxis(name, table, timeColumn, warn);
}

/** The first lines, and then all lines from the first on. */
async function readHead(batches: Batches, live: boolean) {
  const taken: Batch[] = [];
  let lines: string[] = [];
  let characters = 0;
  let next = batches.next();
  let timer: NodeJS.Timeout | undefined;
  let enough: Promise<undefined> | undefined;
  try {
    while (lines.length < HEAD_LINES && characters < HEAD_CHARACTERS) {
      const batch = await (enough ? Promise.race([enough, next]) : next);
      if (!batch || batch.done) break;
      taken.push(batch.value);
      next = batches.next();
      if (!Array.isArray(batch.value)) continue;
      lines = lines.concat(batch.value);
      for (const line of batch.value) characters += line.length;
      if (live && endsInNumbers(lines)) {
        enough ??= new Promise((resolve) => {
          timer = setTimeout(() => resolve(undefined), LIVE_HEAD_MS);
        });
      }
    }
  } finally {
    clearTimeout(timer);
  }

  // Its failure is met below, after the lines that came before it.
  next.catch(() => {});
  async function* all(): Batches {
    yield* taken;
    const batch = await next;
    if (!batch.done) yield batch.value;
    yield* batches;
  }
  return { head: lines.slice(0, HEAD_LINES), all: all() };
}

/** Some devices leave a line empty after each row. */
function endsInNumbers(lines: string[]): boolean {
  const last = lines.slice(-8).filter((line) => line.trim() !== '');
  return last.length > 2 && last.slice(-2).every((line) => /^\W*\d/.test(line));
}

class RowReader {
  #line = 0;
  #time = Number.NaN;
  #emptyLine: number | undefined;
  readonly #warned = new Set<string>();
  /** Which cells of a row are expected to hold anything. */
  readonly #known: boolean[] = [];

  constructor(
    private readonly name: string,
    private readonly table: Table,
    private readonly channels: number[],
    private readonly axis: Axis | undefined,
    private readonly warn: Warn,
  ) {
    for (const column of [...table.columns, ...table.ignored]) this.#known[column] = true;
  }

  /** Yields the frames before a faulty row, and then throws. */
  async *read(batches: Batches): AsyncGenerator<Piece> {
    const width = this.channels.length;
    const first = this.table.data[0].line;
    const block = new Float64Array(Math.ceil(32768 / width) * width);
    let filled = 0;
    const take = () => {
      const { buffer } = block.slice(0, filled);
      filled = 0;
      return new Uint8Array(buffer);
    };
    for await (const batch of batches) {
      if (!Array.isArray(batch)) {
        yield batch;
        continue;
      }
      try {
        for (const text of batch) {
          if (++this.#line >= first && this.#convert(text, block, filled)) filled += width;
          if (filled === block.length) yield take();
        }
      } finally {
        if (filled > 0) yield take();
      }
    }
  }

  /** Whether the line is a frame. */
  #convert(text: string, block: Float64Array, at: number): boolean {
    const { channels, table } = this;
    const cells = splitCells(text, table.delimiter);
    if (
      !table.markKnown &&
      text.includes(table.delimiter === ',' ? '"' : ',') &&
      !isComment(text)
    ) {
      this.#learnMark(cells);
    }
    let missing = 0;
    for (let i = 0; i < channels.length; i++) {
      const value = parseNumber(cells[channels[i]] ?? '', table.mark);
      if (value === undefined) {
        if (isComment(text)) return false;
        throw this.#fault(`${show(cells[channels[i]])} in column ${channels[i] + 1} is no number`);
      }
      if (Number.isNaN(value)) missing++;
      block[at + i] = value;
    }
    if (isComment(text)) return false;
    if (missing > 0) {
      if (cells.every((cell) => cell.trim() === '')) {
        // This is also how a frame without any value is written. Times would show the jump.
        if (!this.axis && (text.trim() !== '' || channels.length === 1))
          this.#emptyLine ??= this.#line;
        return false;
      }
      this.#warnOnce('lacks a value. Missing values are read as NaN');
    }
    for (let column = channels.length; column < cells.length; column++) {
      if (!this.#known[column] && kindOf(cells[column]) === 'number') {
        throw this.#fault(`column ${column + 1} holds a number, but not in the other rows`);
      }
    }
    if (this.#emptyLine)
      this.#warnOnce('is empty between frames. Empty rows are left out', this.#emptyLine);
    if (this.axis) this.#checkTime(this.axis, cells[this.axis.column] ?? '');
    return true;
  }

  /** A signal may rest at whole numbers for longer than the lines that settle the layout. */
  #learnMark(cells: string[]): void {
    const mark = findMark(this.name, { ...this.table, data: [{ line: this.#line, cells }] });
    if (mark) Object.assign(this.table, { mark, markKnown: true });
  }

  #checkTime({ read, step, even }: Axis, cell: string): void {
    const time = read(cell);
    if (time === undefined) throw this.#fault(`${show(cell)} is no time`);
    if (step && even && Math.abs(time - this.#time - step) > step * 0.75) {
      this.#warnOnce('jumps in time. Its frames are read as if evenly spaced');
    }
    this.#time = time;
  }

  #warnOnce(text: string, line = this.#line): void {
    if (this.#warned.has(text)) return;
    this.#warned.add(text);
    this.warn(`Line ${line} of ${this.name} is the first that ${text}`);
  }

  #fault(text: string): Error {
    return brokenFile(this.name, `in line ${this.#line}, ${text}. Correct or remove that line`);
  }
}
