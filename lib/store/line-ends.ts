// Line ends as editors and git leave them.
import { asBuffer } from '../support/element-type.js';

/**
 * Converts the line ends only if the first is CR or CRLF. Programs end a header with `\n`, so a
 * `\r` in a script that a program stored is kept.
 */
export function withUnixLineEnds(text: string): string {
  return /[\r\n]/.exec(text)?.[0] === '\r' ? text.replace(/\r\n?/g, '\n') : text;
}

/** Undoes git's conversion to CRLF. Files with other line ends too, and UTF-16, stay as they are. */
export function withoutCrlf(file: Uint8Array): Uint8Array {
  if (!file.includes(0x0d)) return file;
  const text = asBuffer(file).toString('latin1');
  if (/\0|\r(?!\n)|(?<!\r)\n/.test(text)) return file;
  return Buffer.from(text.replaceAll('\r\n', '\n'), 'latin1');
}
