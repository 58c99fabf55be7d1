// Text files as people save them: with a byte-order mark or none, as Unicode or in Windows-1252.

import { isUtf8 } from 'node:buffer';
import { asBuffer } from './element-type.js';

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';

export interface DetectedEncoding {
  encoding: TextEncoding;
  /** The length of the byte-order mark, or 0. */
  start: number;
}

/** Turns a file's pieces into text, wherever they were cut. Call it with no bytes at the end. */
export type PieceDecoder = (bytes?: Uint8Array) => string;

const UTF16_SAMPLE_BYTES = 4096;

// What Windows-1252 has at 0x80 to 0x9f. Several Node.js releases decode it as Latin-1, which has
// control characters there and is otherwise the same.
const WINDOWS_1252_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The text of a whole file, without its byte-order mark. Line ends stay as they are. */
export function decodeText(bytes: Uint8Array): string {
  const { encoding, start } = detectEncoding(bytes);
  const body = asBuffer(bytes).subarray(start);
  if (encoding === 'utf-16le' || encoding === 'utf-16be') {
    const decode = createDecoder(encoding);
    return decode(body) + decode();
  }
  if (isUtf8(body)) return body.toString();
  // A file edited in two editors can mix encodings, so each run of non-ASCII bytes is decoded alone.
  return body
    .toString('latin1')
    .replace(/[\x80-\xff]+/g, (run) => decodeFragment(Buffer.from(run, 'latin1')));
}

/** Decodes bytes from within a file: as UTF-8 if they are valid as that, else as Windows-1252. */
export function decodeFragment(bytes: Uint8Array): string {
  return isUtf8(bytes) ? asBuffer(bytes).toString() : decodeWindows1252(bytes);
}

/** With `partial`, the bytes are only the start of a stream, and may end within a character. */
export function detectEncoding(bytes: Uint8Array, { partial = false } = {}): DetectedEncoding {
  const [a, b, c] = bytes;
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: 'utf-8', start: 3 };
  if (a === 0xff && b === 0xfe) return { encoding: 'utf-16le', start: 2 };
  if (a === 0xfe && b === 0xff) return { encoding: 'utf-16be', start: 2 };

  const utf16 = unmarkedUtf16(bytes);
  if (utf16) return { encoding: utf16, start: 0 };
  const valid = partial ? startsUtf8(bytes) : isUtf8(bytes);
  return { encoding: valid ? 'utf-8' : 'windows-1252', start: 0 };
}

/** A decoder for the bytes from {@link DetectedEncoding.start} on. */
export function createDecoder(encoding: TextEncoding): PieceDecoder {
  if (encoding === 'windows-1252') return (bytes) => (bytes ? decodeWindows1252(bytes) : '');
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
}

/** Without the codes that colour a device's log on a terminal. */
export function withoutColours(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: each code starts with an escape
  return text.replace(/\x1b\[[\d;]{0,16}m/g, '');
}

/** Scripts and tables are mostly ASCII, which UTF-16 writes with a zero in every other byte. */
function unmarkedUtf16(bytes: Uint8Array): TextEncoding | undefined {
  if (!bytes.subarray(0, 16).includes(0)) return undefined;
  const units = Math.min(bytes.length, UTF16_SAMPLE_BYTES) >> 1;
  let little = 0;
  let big = 0;
  for (let i = 0; i < units; i++) {
    const [first, second] = [bytes[2 * i], bytes[2 * i + 1]];
    if (first !== 0 && second === 0) little++;
    if (first === 0 && second !== 0) big++;
  }
  if (little > units / 2) return 'utf-16le';
  return big > units / 2 ? 'utf-16be' : undefined;
}

function startsUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: true });
    return true;
  } catch {
    return false;
  }
}

function decodeWindows1252(bytes: Uint8Array): string {
  return asBuffer(bytes)
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (extra) => WINDOWS_1252_EXTRAS[extra.charCodeAt(0) - 0x80]);
}
