// Turns the lines of a table into frames. A faulty line ends a file, but not a live source.
import { addon } from '../../support/addon.js';
import { show } from '../../support/errors.js';
import { brokenFile } from '../content.js';
import type { Piece, StreamEvent } from '../pieces.js';
import type { Axis } from './axis.js';
import { isComment, kindOf } from './cells.js';
import { type Block, badLine, type Interruption, LineCursor } from './lines.js';
import { isMessage, SkippedLines } from './messages.js';
import { parseNumber } from './numbers.js';
import { RowTimes } from './row-times.js';
import { findMark, type LineFilter, type Table, type TextSource } from './table.js';

const BUFFER_SAMPLES = 1 << 17;
/** Rows that end early are filled with NaN. These bound how far that may blow a file up. */
const MAX_FILLED_SAMPLES = 1 << 22;
const MAX_FILLED_PER_CELL = 32;

/** The values of CellUse in native/io/plain_rows.h. */
const CellUse = { none: 0, channel: 1, axis: 2, skipped: 3 } as const;

/** Which cells of a table's rows are used, and for what. */
export interface RowLayout {
  table: Table;
  channels: number[];
  axis?: Axis | undefined;
  rate?: number | undefined;
}

/** Why a line is no frame. */
type Fault = { fault: string };

export class RowReader {
  #line = 0;
  #emptyLine: number | undefined;
  #filter: LineFilter | undefined;
  /** Set while the next line may be the end of one. */
  #interruption: Interruption | undefined;
  #readCells = 0;
  #filledSamples = 0;
  readonly #warned = new Set<string>();
  readonly #uses: Uint8Array;
  readonly #frames: FrameBuffer;
  readonly #axisValues: Float64Array;
  readonly #times: RowTimes;
  readonly #skipped: SkippedLines;

  constructor(
    private readonly source: TextSource,
    private readonly layout: RowLayout,
  ) {
    const { table, channels, axis, rate } = layout;
    this.#filter = table.createFilter?.();
    this.#uses = usesOf(layout);
    this.#frames = new FrameBuffer(channels.length);
    this.#axisValues = new Float64Array(this.#frames.room);
    this.#skipped = new SkippedLines(source);
    const jump =
      axis?.origin === undefined
        ? 'jumps in time. Its frames are read as if evenly spaced'
        : 'jumps in time. Frames may be missing there, but all keep their times';
    this.#times = new RowTimes(axis, source.options.rate ?? rate, () => this.#warnOnce(jump));
    if (axis?.origin === undefined) this.#times.restart(table.start);
  }

  /** For a file, yields the frames before a faulty row, and then throws. */
  async *read(blocks: AsyncIterable<Block>): AsyncGenerator<Piece> {
    const frames = this.#frames;
    for await (const block of blocks) {
      try {
        if (Buffer.isBuffer(block)) {
          for (const cursor = new LineCursor(block); !cursor.done; ) {
            this.#readPlainRows(cursor);
            if (frames.room > 0 && !cursor.done) this.#readLine(cursor.next());
            if (frames.room === 0) yield* frames.take();
          }
        } else if ('droppedLine' in block) {
          this.#interrupt(block);
        } else {
          frames.addEvent(block);
        }
      } finally {
        yield* frames.take();
      }
    }
  }

  /** The fast path. It stops before any line of which `#readLine` might make something else. */
  #readPlainRows(cursor: LineCursor): void {
    const { delimiter, mark, data } = this.layout.table;
    if (!delimiter || this.layout.axis?.isNumber === false) return;
    if (this.#line + 1 < data[0].line || this.#interruption || this.#filter?.passesRows === false)
      return;

    const { rows, bytes } = addon().readPlainRows(
      cursor.block.subarray(cursor.offset),
      delimiter.charCodeAt(0),
      mark.charCodeAt(0),
      this.#uses,
      this.#frames.free(),
      this.#axisValues,
    );
    cursor.offset += bytes;
    this.#readCells += rows * this.layout.channels.length;
    for (let row = 0; row < rows; row++) {
      this.#line++;
      this.#keepFrame(this.#axisValues[row]);
    }
  }

  #readLine(line: string): void {
    const { table } = this.layout;
    const interruption = this.#interruption;
    this.#interruption = undefined;
    if (++this.#line < table.data[0].line) return;
    if (interruption && this.#dropsAsFragment(line, interruption)) return;

    const text = this.#filter ? this.#filter.pass(line, this.#line) : line;
    if (text === undefined) return;
    const time = this.#filter?.takeTime?.();
    if (time !== undefined) this.#times.restart(time);
    if (isComment(text)) {
      // Noise can turn a frame's first digit into the mark of a comment.
      if (this.source.timing === 'clocked' && !this.#isMessage(text)) this.#countGarbled(text);
      return;
    }
    const { fault } = this.#convert(text) ?? {};
    if (fault === undefined) return;
    if (this.source.timing === 'stored') {
      throw brokenFile(
        this.source.name,
        `in line ${this.#line}, ${fault}. Correct or remove that line`,
      );
    }
    if (this.#isMessage(text)) this.#skipped.message(this.#line, text);
    else this.#countGarbled(text);
  }

  /** The general parser. Adds the frame of a row, if it holds one. */
  #convert(text: string): Fault | undefined {
    const { table, channels, axis } = this.layout;
    const isBlank = table.labels ? /^[\s,;]*$/.test(text) : text.trim() === '';
    const cells = isBlank ? [] : table.split(text);
    if (!cells) return { fault: `${show(text)} does not have the labels of the other lines` };
    if (cells.every((cell) => cell.trim() === '')) {
      // This is also how a frame without any value is written. Times would show the jump.
      if (!axis && (!isBlank || (channels.length === 1 && !table.labels)))
        this.#emptyLine ??= this.#line;
      return undefined;
    }
    const { timing } = this.source;
    const isShort = cells.length <= channels[channels.length - 1];
    if (isShort && (timing === 'clocked' || (timing === 'piped' && this.#isMessage(text)))) {
      return { fault: 'cells are missing' };
    }
    if (!table.markKnown && text.includes(table.delimiter === ',' ? '"' : ','))
      this.#learnMark(cells);

    const { samples, end } = this.#frames;
    let read = 0;
    let lacksValue = isShort;
    for (; read < channels.length && channels[read] < cells.length; read++) {
      const cell = cells[channels[read]];
      const value = parseNumber(cell, table.mark);
      if (value === undefined)
        return { fault: `${show(cell)} in column ${channels[read] + 1} is no number` };
      lacksValue ||= Number.isNaN(value);
      samples[end + read] = value;
    }
    for (let column = 0; column < cells.length; column++) {
      if (!this.#uses[column] && kindOf(cells[column]) === 'number') {
        return { fault: `column ${column + 1} holds a number, but not in the other rows` };
      }
    }
    const axisValue = axis ? axis.read(cells) : Number.NaN;
    if (axisValue === undefined) return { fault: `${show(cells[axis?.column ?? 0])} is no time` };

    this.#readCells += read;
    if (isShort) this.#fillUp(read);
    if (lacksValue) this.#warnOnce('lacks a value. Missing values are read as NaN');
    if (axis?.origin !== undefined && Number.isNaN(axisValue)) {
      this.#warnOnce('has no valid date. Such rows follow the one before at the rate');
    }
    this.#keepFrame(axisValue);
    return undefined;
  }

  #fillUp(from: number): void {
    const { samples, end, width } = this.#frames;
    samples.fill(Number.NaN, end + from, end + width);
    this.#filledSamples += width - from;
    if (this.#filledSamples < Math.max(MAX_FILLED_SAMPLES, MAX_FILLED_PER_CELL * this.#readCells))
      return;
    throw brokenFile(
      this.source.name,
      `up to line ${this.#line}, its rows hold only a small part of its ${width} columns. ` +
        'Give each table a file of its own',
    );
  }

  #keepFrame(axisValue: number): void {
    if (this.#emptyLine !== undefined) {
      this.#warnOnce('is empty between frames. Empty rows are left out', this.#emptyLine);
      this.#emptyLine = undefined;
    }
    const time = this.#times.next(axisValue);
    if (time !== undefined) this.#frames.addEvent({ time });
    this.#frames.keepFrame();
  }

  /** A signal may rest at whole numbers for longer than the lines that settle the layout. */
  #learnMark(cells: string[]): void {
    const { table } = this.layout;
    const mark = findMark(this.source.name, table, [{ line: this.#line, cells }]);
    if (mark) Object.assign(table, { mark, markKnown: true });
  }

  #interrupt(interruption: Interruption): void {
    const { gap, droppedLine } = interruption;
    this.#lose({ gap });
    // A gap of unknown size covers the lines that it cuts.
    if (droppedLine && gap.frames > 0) this.#lose(badLine());
    if (droppedLine || this.source.timing === 'clocked') this.#interruption = interruption;
    if (this.layout.table.labels) this.#filter = this.layout.table.createFilter?.();
  }

  /** The first line after a gap may be cut, unless a label at its start shows that it is whole. */
  #dropsAsFragment(text: string, { gap }: Interruption): boolean {
    const { table } = this.layout;
    if (table.labels?.[0] && (table.createFilter || table.split(text))) return false;
    if (this.#isMessage(text)) return false;
    if (gap.frames > 0) this.#lose(badLine());
    return true;
  }

  #isMessage(text: string): boolean {
    return isMessage(text, this.layout.table, this.layout.channels);
  }

  #countGarbled(text: string): void {
    this.#skipped.garbled(this.#line, text);
    this.#lose(badLine());
  }

  #lose(gap: StreamEvent): void {
    this.#frames.addEvent(gap);
    this.#times.restart();
  }

  #warnOnce(text: string, line = this.#line): void {
    if (this.#warned.has(text)) return;
    this.#warned.add(text);
    this.source.warn(`Line ${line} of ${this.source.name} is the first that ${text}`);
  }
}

/** What each column is for. Those that are not listed are expected to be empty. */
function usesOf({ table, channels, axis }: RowLayout): Uint8Array {
  const filled = [...table.columns, ...table.timestamps, ...table.ignored];
  const uses = new Uint8Array(Math.max(...filled, ...channels) + 1);
  for (const column of filled) uses[column] = CellUse.skipped;
  for (const column of channels) uses[column] = CellUse.channel;
  if (axis) uses[axis.column] = CellUse.axis;
  return uses;
}

/** Collects frames, and the events between them. A frame is written at `end`, and then kept. */
class FrameBuffer {
  readonly samples: Float64Array;
  end = 0;
  readonly #events: { at: number; event: StreamEvent }[] = [];

  constructor(readonly width: number) {
    this.samples = new Float64Array(Math.ceil(BUFFER_SAMPLES / width) * width);
  }

  /** In frames. */
  get room(): number {
    return (this.samples.length - this.end) / this.width;
  }

  free(): Float64Array {
    return this.samples.subarray(this.end);
  }

  keepFrame(): void {
    this.end += this.width;
  }

  addEvent(event: StreamEvent): void {
    this.#events.push({ at: this.end, event });
  }

  /** Each piece is good until the next is asked for. */
  *take(): Generator<Piece> {
    const bytes = (from: number, to: number) =>
      new Uint8Array(this.samples.buffer, from * 8, (to - from) * 8);
    const [events, end] = [this.#events.splice(0), this.end];
    this.end = 0;
    let from = 0;
    for (const { at, event } of events) {
      if (at > from) yield bytes(from, at);
      yield event;
      from = at;
    }
    if (end > from) yield bytes(from, end);
  }
}
