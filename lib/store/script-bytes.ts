// The bytes of scripts that are not UTF-8. A Sequence holds text, but Taskolib runs bytes, so
// writing such a script back as UTF-8 would change what it prints there.
import { trimEnd } from '../sequence/fields.js';
import { Sequence, type SequenceInit } from '../sequence/sequence.js';
import { asBuffer } from '../support/element-type.js';
import { decodeText, detectEncoding } from '../support/text.js';
import { withUnixLineEnds } from './line-ends.js';

/** By a script's text, the bytes of each script that has this text, in the order of the steps. */
type BytesByText = Map<string, Buffer[]>;

const loadedBytes = new WeakMap<object, BytesByText>();

/** Notes the bytes of a script that was read from `file`, below its first `offset` lines. */
export function rememberScriptBytes(
  sequence: Sequence,
  script: string,
  file: Uint8Array,
  offset: number,
): void {
  if (/^\p{ASCII}*$/u.test(script)) return;
  const lines = withUnixLineEnds(asBuffer(file).toString('latin1', detectEncoding(file).start))
    .split('\n')
    .slice(offset, offset + script.split('\n').length)
    .join('\n');
  // A setup script has lost its trailing spaces. UTF-16 matches in neither form, and becomes UTF-8.
  const bytes = [lines, trimEnd(lines)]
    .map((candidate) => Buffer.from(candidate, 'latin1'))
    .find((candidate) => decodeText(candidate) === script);

  const byText: BytesByText = loadedBytes.get(sequence) ?? new Map();
  const found = byText.get(script) ?? [];
  found.push(bytes ?? Buffer.from(script));
  loadedBytes.set(sequence, byText.set(script, found));
}

/** A new Sequence that also has the remembered bytes of `original`. */
export function copySequence(original: SequenceInit): Sequence {
  const copy = new Sequence(original);
  const byText = loadedBytes.get(original);
  if (byText) loadedBytes.set(copy, byText);
  return copy;
}

/**
 * A function to call with each script of `sequence` in order. It gives the bytes that this text had
 * when `sequence` was loaded, or else has in `stored`, or else UTF-8.
 */
export function scriptEncoder(sequence: Sequence, stored?: Sequence): (script: string) => Buffer {
  const byText = loadedBytes.get(sequence) ?? (stored && loadedBytes.get(stored));
  const uses = new Map<string, number>();
  return (script) => {
    const found = byText?.get(script);
    if (!found) return Buffer.from(script);
    const use = uses.get(script) ?? 0;
    uses.set(script, use + 1);
    return found[Math.min(use, found.length - 1)];
  };
}
