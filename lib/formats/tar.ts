// The headers of a tar archive: POSIX's ustar and pax, and GNU's long names and large sizes.
import type { ReadAt } from './pieces.js';

const BLOCK_BYTES = 512;
const MAX_EXTENDED_HEADER_BYTES = 1 << 20;

export interface TarMember {
  name: string;
  /** Where its bytes begin in the archive. */
  offset: number;
  size: number;
}

/** Whether the bytes begin with a header that has the right checksum. */
export function isTar(block: Buffer): boolean {
  if (block.length < BLOCK_BYTES || block.toString('latin1', 257, 262) !== 'ustar') return false;
  let sum = 0;
  // The checksum's own field counts as blanks.
  for (let at = 0; at < BLOCK_BYTES; at++) sum += at >= 148 && at < 156 ? 0x20 : block[at];
  return sum === numberIn(block.subarray(148, 156));
}

/**
 * The archive's regular files, up to its end or to the first of its blocks that is no header. It
 * reads forwards only, and the caller may read a member before it asks for the next.
 */
export async function* tarMembers(readAt: ReadAt, maxHeaders: number): AsyncGenerator<TarMember> {
  /** What an extended header says of the next member. */
  let extended: Partial<TarMember> = {};
  for (let offset = 0, headers = 0; headers < maxHeaders; headers++) {
    const block = await readAt(offset, BLOCK_BYTES);
    if (!isTar(block)) return;
    offset += BLOCK_BYTES;
    const type = String.fromCharCode(block[156]);
    const isExtended = type === 'x' || type === 'L';
    const size = (isExtended ? undefined : extended.size) ?? numberIn(block.subarray(124, 136));
    if (!Number.isSafeInteger(offset + size) || size < 0) return;

    if (isExtended) {
      if (size > MAX_EXTENDED_HEADER_BYTES) return;
      const body = await readAt(offset, size);
      Object.assign(extended, type === 'x' ? paxFields(body) : { name: textIn(body) });
    } else {
      if ('07\0'.includes(type)) yield { name: extended.name ?? nameIn(block), offset, size };
      extended = {};
    }
    offset += Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
  }
}

function textIn(field: Buffer): string {
  const end = field.indexOf(0);
  return field.toString('utf8', 0, end < 0 ? field.length : end);
}

/** Octal digits, or after a first byte of 0x80 a big-endian integer. */
function numberIn(field: Buffer): number {
  if (field[0] !== 0x80) return Number.parseInt(textIn(field), 8);
  return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
}

function nameIn(block: Buffer): string {
  const name = textIn(block.subarray(0, 100));
  // GNU's headers have a blank after `ustar`, and other things in the folder's field.
  const folder = block[262] === 0 ? textIn(block.subarray(345, 500)) : '';
  return folder ? `${folder}/${name}` : name;
}

/** Each record is `LENGTH key=value` and a newline. */
function paxFields(body: Buffer): Partial<TarMember> {
  const fields: Partial<TarMember> = {};
  for (let at = 0; at < body.length; ) {
    const length = Number.parseInt(body.toString('latin1', at, at + 12), 10);
    if (!(length > 0)) break;
    const [, key, value] = /^\d+ (\w+)=(.*)\n$/s.exec(body.toString('utf8', at, at + length)) ?? [];
    if (key === 'path') fields.name = value;
    if (key === 'size') fields.size = Number(value);
    at += length;
  }
  return fields;
}
