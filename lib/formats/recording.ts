// A recording is a file with our sidecar beside it.
import { mergeDescriptions } from '../ring/description.js';
import type { ByteReader } from './byte-reader.js';
import { type Content, endingWarnings, type ReadOptions, type Warn } from './content.js';
import { findPlainOrCompressed, gunzip, unpacksTo, withoutGzipExtension } from './gzip.js';
import { formatOf } from './sample-format.js';
import { readSidecar, type Sidecar, sidecarPathOf } from './sidecar.js';
import { CSV, fileFormatByMagic } from './table.js';

/** Beyond all the names and units that a ring can have. */
const MAX_HEADING_BYTES = 32 << 20;

export interface FoundSidecar extends Sidecar {
  /** Whether the recording has been compressed since. */
  compressed: boolean;
}

/** The sidecar of the file that `input` reads, if it has one that still fits it. */
export async function sidecarOf(input: ByteReader, warn: Warn): Promise<FoundSidecar | undefined> {
  const { name, file } = input;
  if (!file) return undefined;
  // Any name may have been recorded as a raw file, even one of SigMF's.
  const beside = (recording: string) => findPlainOrCompressed(sidecarPathOf(recording, 'raw'));
  const compressed = withoutGzipExtension(name) !== name && !beside(name);
  const path = beside(compressed ? withoutGzipExtension(name) : name);
  const sidecar = path === undefined ? undefined : readSidecar(path);
  if (!sidecar) return undefined;
  if ('fault' in sidecar) {
    warn(
      `${path} is not used, since it is not valid JSON or a field of it is wrong: ${sidecar.fault}`,
    );
    return undefined;
  }
  const { size, error, events } = sidecar;
  if (events.lost > 0)
    warn(`${name} was recorded with gaps. Frames lost: ${events.lost}; see ${path}`);
  const hasItsSize =
    !size || (compressed ? await unpacksTo(file, size.bytes) : size.bytes === file.size);
  if (
    !hasItsSize ||
    !(await startsAsSaid(compressed ? gunzip(input.again()) : input.again(), sidecar))
  ) {
    warn(`${path} is not used, since ${name} has changed since it was recorded`);
    return undefined;
  }
  for (const text of endingWarnings(name, size !== undefined, error)) warn(text);
  return { ...sidecar, compressed };
}

/** Whether the file is of the sidecar's kind, and a table that is said to be empty has no rows. */
async function startsAsSaid(input: ByteReader, { container, size }: Sidecar): Promise<boolean> {
  if (container === 'raw') return true;
  if ((fileFormatByMagic(await input.peek(12)) ?? CSV).name !== container) return false;
  if (container !== 'csv' || size?.frames !== 0) return true;
  const text = (await input.peek(MAX_HEADING_BYTES)).toString('latin1');
  return !/\n[^\n]/.test(text.replace(/"[^"]*"/g, ''));
}

/** How to read the file. The user's options come first. */
export function optionsFor(
  { container, format, channels, compressed }: FoundSidecar,
  options: ReadOptions,
): ReadOptions {
  const raw = container === 'raw';
  return {
    ...options,
    format: options.format ?? (raw ? format : container),
    channels: options.channels ?? (raw ? channels : undefined),
    recordedChannels: options.timeColumn === false ? undefined : channels,
    headerless: raw && !compressed,
  };
}

/** A table without rows, which would not be recognised as one. */
export function emptyTableOf({ container, size, channels }: Sidecar): Content | undefined {
  if (container !== 'csv' || size?.frames !== 0) return undefined;
  return { format: formatOf('f64le'), channels, bytes: 0, interpretation: { kind: 'text table' } };
}

/** Adds what the sidecar knows, unless the file is read as other frames than were recorded. */
export function completeContent(content: Content, sidecar: Sidecar): Content {
  const { container, format, channels, rate, description, events, time } = sidecar;
  const sameWidth = container !== 'raw' || content.format.bytes === formatOf(format).bytes;
  if (content.channels !== channels) return content;
  return {
    ...content,
    ...mergeDescriptions(description, content),
    rate,
    interpretation: Object.assign(content.interpretation ?? { kind: container }, {
      rateFrom: 'its sidecar',
    }),
    ...(sameWidth && { events, recordedAt: time }),
  };
}
