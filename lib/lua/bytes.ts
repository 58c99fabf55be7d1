// Lua's strings are bytes. Most are a few ASCII characters, for which a loop beats a call into Node.

const SHORT = 16;

// Importing node:buffer would evaluate all of its exports, some of which are slow to load.
let buffer: typeof import('node:buffer') | undefined;

/** Copies a range of bytes: to a string if they are UTF-8, or else to a `Buffer`. */
export function decode(bytes: Uint8Array, start: number, end: number): string | Buffer {
  if (end - start <= SHORT) {
    let text = '';
    let i = start;
    while (i < end && bytes[i] < 0x80) text += String.fromCharCode(bytes[i++]);
    if (i === end) return text;
  }
  const view = Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);
  buffer ??= process.getBuiltinModule('node:buffer');
  const isText = view.length <= buffer.constants.MAX_STRING_LENGTH && buffer.isUtf8(view);
  return isText ? view.toString() : Buffer.from(view);
}

/** Writes `text` as UTF-8, for which there must be room, and returns the number of bytes. */
export function encodeInto(text: string, target: Buffer, offset: number): number {
  if (text.length <= SHORT) {
    let i = 0;
    while (i < text.length && text.charCodeAt(i) < 0x80) target[offset + i] = text.charCodeAt(i++);
    if (i === text.length) return i;
  }
  return target.write(text, offset, Math.min(3 * text.length, target.length - offset));
}
