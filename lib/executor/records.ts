// Messages, console output and changes of variables as a stream of bytes. A record may be larger
// than the queue.
//
//   message:  size u32 | type u8 | unused u8  | step index u16 | time f64 | content
//   console:  size u32 | 254     | unused u8  | 1 or 2 u16     | unused   | content
//   variable: size u32 | 255     | subtype u8 | name size u16  | number   | name, content
import { decode, encodeInto } from '../lua/bytes.js';
import { float, type LuaScalar } from '../lua/values.js';
import { MESSAGE_TYPES, type MessageType } from '../sequence/context.js';

const KIND = 4;
const FORM = 5;
const COUNT = 6;
const NUMBER = 8;
const HEADER_BYTES = 16;
const CONSOLE = 254;
const VARIABLE = 255;
/** In place of a step's index. A sequence has too few steps to reach it. */
const NO_STEP = 0xffff;
const USUAL_BYTES = 64 * 1024;

const Form = { nil: 0, boolean: 1, number: 2, float: 3, bigint: 4, string: 5 } as const;

class Bytes {
  readonly buffer: Buffer;
  readonly view: DataView;

  constructor(size: number) {
    this.buffer = Buffer.allocUnsafeSlow(size);
    this.view = new DataView(this.buffer.buffer);
  }
}

/** Each record that it returns is valid only until the next call, which may reuse its memory. */
export class RecordEncoder {
  readonly #usual = new Bytes(USUAL_BYTES);

  message(type: MessageType, index: number | null, content: string | Buffer): Uint8Array {
    const bytes = this.#roomFor(content);
    bytes.view.setFloat64(NUMBER, Date.now(), true);
    return finish(
      bytes,
      MESSAGE_TYPES.indexOf(type),
      Form.string,
      index ?? NO_STEP,
      HEADER_BYTES,
      content,
    );
  }

  console(descriptor: 1 | 2, content: Buffer): Uint8Array {
    return finish(this.#roomFor(content), CONSOLE, Form.string, descriptor, HEADER_BYTES, content);
  }

  variable(name: string, value: LuaScalar | undefined): Uint8Array {
    const content = typeof value === 'string' || Buffer.isBuffer(value) ? value : '';
    const bytes = this.#roomFor(content);
    if (typeof value === 'bigint') bytes.view.setBigInt64(NUMBER, value, true);
    else if (content !== value) bytes.view.setFloat64(NUMBER, Number(value), true);
    const size = encodeInto(name, bytes.buffer, HEADER_BYTES);
    return finish(bytes, VARIABLE, formOf(value), size, HEADER_BYTES + size, content);
  }

  #roomFor(content: string | Buffer): Bytes {
    const headerAndName = 128;
    if (headerAndName + 3 * content.length <= USUAL_BYTES) return this.#usual;
    return new Bytes(headerAndName + Buffer.byteLength(content));
  }
}

function formOf(value: LuaScalar | undefined): number {
  if (typeof value === 'number') return Form.number;
  if (typeof value === 'boolean') return Form.boolean;
  if (typeof value === 'bigint') return Form.bigint;
  if (value === undefined) return Form.nil;
  return value instanceof Number ? Form.float : Form.string;
}

function finish(
  { buffer, view }: Bytes,
  kind: number,
  form: number,
  count: number,
  offset: number,
  content: string | Buffer,
): Uint8Array {
  const written =
    typeof content === 'string'
      ? encodeInto(content, buffer, offset)
      : content.copy(buffer, offset);
  view.setUint32(0, offset + written, true);
  view.setUint8(KIND, kind);
  view.setUint8(FORM, form);
  view.setUint16(COUNT, count, true);
  return new Uint8Array(view.buffer, 0, offset + written);
}

export interface RecordSink<Result> {
  deliver(type: MessageType, index: number | null, content: string | Buffer, time: number): Result;
  write(descriptor: number, content: string | Buffer): Result;
  setVariable(name: string, value: LuaScalar | undefined): void;
}

/** Joins the pieces in which the stream arrives. */
export class RecordDecoder {
  #bytes = new Bytes(USUAL_BYTES);
  #start = 0;
  #end = 0;

  /** Whether a whole record is waiting. */
  get ready(): boolean {
    const waiting = this.#end - this.#start;
    return waiting >= HEADER_BYTES && waiting >= this.#bytes.view.getUint32(this.#start, true);
  }

  append(piece: Uint8Array): void {
    if (this.#end + piece.length > this.#bytes.buffer.length) this.#makeRoom(piece.length);
    this.#bytes.buffer.set(piece, this.#end);
    this.#end += piece.length;
  }

  /** Hands the waiting record to `sink`, and returns what a delivery returned. */
  next<Result>(sink: RecordSink<Result>): Result | undefined {
    const { buffer, view } = this.#bytes;
    const start = this.#start;
    const end = start + view.getUint32(start, true);
    const kind = view.getUint8(start + KIND);
    const count = view.getUint16(start + COUNT, true);
    const body = start + HEADER_BYTES;
    this.#start = end;
    if (kind === CONSOLE) return sink.write(count, decode(buffer, body, end));
    if (kind !== VARIABLE) {
      const time = view.getFloat64(start + NUMBER, true);
      const index = count === NO_STEP ? null : count;
      return sink.deliver(MESSAGE_TYPES[kind], index, decode(buffer, body, end), time);
    }
    const name = decode(buffer, body, body + count) as string;
    sink.setVariable(name, this.#valueOf(start, body + count, end));
    return undefined;
  }

  #valueOf(start: number, content: number, end: number): LuaScalar | undefined {
    const { buffer, view } = this.#bytes;
    const number = view.getFloat64(start + NUMBER, true);
    switch (view.getUint8(start + FORM)) {
      case Form.number:
        return number;
      case Form.float:
        return float(number);
      case Form.boolean:
        return number !== 0;
      case Form.bigint:
        return view.getBigInt64(start + NUMBER, true);
      case Form.string:
        return decode(buffer, content, end);
      default:
        return undefined;
    }
  }

  /** Moves the waiting bytes to the front of the buffer, which grows or shrinks to fit them. */
  #makeRoom(extra: number): void {
    const old = this.#bytes.buffer;
    const waiting = this.#end - this.#start;
    const size = Math.max(USUAL_BYTES, 2 ** Math.ceil(Math.log2(waiting + extra)));
    if (size !== old.length) this.#bytes = new Bytes(size);
    old.copy(this.#bytes.buffer, 0, this.#start, this.#end);
    this.#start = 0;
    this.#end = waiting;
  }
}
