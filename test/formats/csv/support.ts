import { ByteReader } from '../../../lib/formats/byte-reader.js';
import { readCsv } from '../../../lib/formats/csv/read.js';
import { isBytes } from '../../../lib/formats/pieces.js';
import { LOSS_CAUSES } from '../../../lib/ring/losses.js';
import { counting } from '../../acquire/reading.js';

export const FILE = { name: 'a.csv', timing: 'stored' };
export const PIPE = { name: 'standard input', timing: 'piped' };
export const SOCKET = { name: 'tcp://device:23', timing: 'clocked' };
export const PORT = { name: 'serial:///dev/ttyACM0', timing: 'clocked' };

export const rows = (count, row) => `${counting(count).map(row).join('\n')}\n`;

/**
 * What the reader makes of a text, or of a list of texts, bytes and events, as plain data. Gaps are
 * `[position, frames, cause]`, and stamps `[position, time]`.
 */
export async function readText(given, options = {}, { name, timing } = FILE) {
  const pieces = [given]
    .flat()
    .map((part) => (typeof part === 'string' ? Buffer.from(part) : part));
  const input = new ByteReader(name, { timing, next: async () => pieces.shift() });
  const read = { values: [], gaps: [], stamps: [], warnings: [] };
  const { samples, ...content } = await readCsv(input, options, (text) => read.warnings.push(text));
  try {
    for await (const piece of samples) {
      const position = read.values.length / content.channels;
      if (isBytes(piece)) {
        for (const value of new Float64Array(piece.slice().buffer)) read.values.push(value);
      } else if ('gap' in piece) {
        read.gaps.push([position, piece.gap.frames, LOSS_CAUSES[piece.gap.cause]]);
      } else if ('time' in piece) {
        read.stamps.push([position, piece.time]);
      }
    }
  } catch (error) {
    return { ...content, ...read, error };
  }
  return { ...content, ...read, error: undefined };
}

/** Nanoseconds since 1970. */
export const at = (iso) => BigInt(Date.parse(iso)) * 1_000_000n;
