// FILE.json, beside each recording: the exact rate, the channels' names and the gaps, for which the
// formats have no place. native/io/recorder_notes.cpp adds the fields that change, and writes it.
// Users keep these files, so a field never changes its meaning.
import { readFileSync, statSync } from 'node:fs';
import type { AcquireOptions } from '../acquire/options.js';
import { CONTAINERS, type Container } from '../record/format.js';
import { decodeText } from '../support/text.js';
import type { ByteReader } from './byte-reader.js';
import type { Content, Warn } from './content.js';
import { findFormat, formatOf } from './sample-format.js';

const MAX_BYTES = 16 << 20;

interface FixedNotes {
  source: string;
  /** When the recording began, in ISO 8601. */
  time: string;
  container: Container;
  format: string;
  rate: number | null;
  channelNames: readonly string[];
}

interface Notes extends FixedNotes {
  lost: number;
  /** These two are missing if the recording never finished. */
  frames?: number;
  bytes?: number;
}

export const notesPathOf = (path: string): string => `${path}.json`;

export function fieldsOf(notes: FixedNotes): string {
  return Object.entries({ ringdaq: 1, ...notes })
    .map(([name, value]) => `  "${name}": ${JSON.stringify(value)},\n`)
    .join('');
}

/** The notes beside a file. Undefined if there are none, or the JSON there is somebody else's. */
export function readNotes(path: string): Notes | 'broken' | undefined {
  let text = '';
  try {
    const status = statSync(notesPathOf(path));
    if (!status.isFile() || status.size > MAX_BYTES) return undefined;
    text = decodeText(readFileSync(notesPathOf(path)));
    const notes = JSON.parse(text);
    const valid =
      Number.isInteger(notes.ringdaq) &&
      CONTAINERS.includes(notes.container) &&
      findFormat(notes.format) &&
      (notes.rate === null || (Number.isFinite(notes.rate) && notes.rate > 0)) &&
      notes.channelNames.length > 0 &&
      notes.channelNames.every((name: unknown) => typeof name === 'string');
    if (valid) return notes;
  } catch {
    // The file is missing, or is told apart below.
  }
  return /^\s*\{\s*"ringdaq"\s*:\s*\d/.test(text) ? 'broken' : undefined;
}

type ReadContent = (input: ByteReader, options: AcquireOptions, warn: Warn) => Promise<Content>;

/**
 * Reads a header through `read`, and completes it from the notes if the file is a recording. The
 * user's options come first.
 */
export async function readWithNotes(
  read: ReadContent,
  input: ByteReader,
  options: AcquireOptions,
  warn: Warn,
): Promise<Content> {
  const notes = usableNotes(input, warn);
  if (!notes) return read(input, options, warn);

  const known = { rate: notes.rate ?? undefined, channelNames: [...notes.channelNames] };
  const count = known.channelNames.length;
  if (notes.container === 'csv' && notes.frames === 0) {
    // A table without rows would not be recognised as one.
    return { ...known, format: formatOf('f64le'), channels: count, bytes: 0 };
  }
  const raw = notes.container === 'raw';
  const {
    format = raw ? notes.format : notes.container,
    channels = raw ? count : undefined,
    timeColumn = true,
  } = options;
  const content = await read(input, { ...options, format, channels, timeColumn }, warn);
  return content.channels === count ? { ...content, ...known } : content;
}

function usableNotes({ name, file }: ByteReader, warn: Warn): Notes | undefined {
  const notes = file && readNotes(name);
  if (!file || !notes) return undefined;
  const path = notesPathOf(name);
  if (notes === 'broken') {
    warn(`${path} is not used, since it is not valid JSON or a field of it is wrong`);
    return undefined;
  }
  if (notes.lost > 0)
    warn(`${name} was recorded with gaps. Frames lost: ${notes.lost}; see ${path}`);
  if ((notes.bytes ?? file.size) === file.size) return notes;
  warn(`${path} is not used, since ${name} has changed since it was recorded`);
  return undefined;
}
