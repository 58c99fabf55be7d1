// A recording is a file with our sidecar beside it.
import { mergeDescriptions } from '../ring/description.js';
import { show } from '../support/errors.js';
import type { ByteReader } from './byte-reader.js';
import type { Content, ReadOptions, Warn } from './content.js';
import { formatOf } from './sample-format.js';
import { readSidecar, type Sidecar, sidecarPathOf } from './sidecar.js';

/** The sidecar of the file that `input` reads, if it has one that still fits it. */
export function sidecarOf({ name, file }: ByteReader, warn: Warn): Sidecar | undefined {
  const sidecar = file && readSidecar(name);
  if (!file || !sidecar) return undefined;
  const path = sidecarPathOf(name);
  if ('fault' in sidecar) {
    warn(
      `${path} is not used, since it is not valid JSON or a field of it is wrong: ${sidecar.fault}`,
    );
    return undefined;
  }
  const { size, error, events } = sidecar;
  if (events.lost > 0)
    warn(`${name} was recorded with gaps. Frames lost: ${events.lost}; see ${path}`);
  if (size && size.bytes !== file.size) {
    warn(`${path} is not used, since ${name} has changed since it was recorded`);
    return undefined;
  }
  if (error) warn(`${name} is cut short: its recording failed with ${show(error)}`);
  if (!size) warn(`The recording of ${name} has not finished: it was killed, or is still running`);
  return sidecar;
}

/** How to read the file. The user's options come first. */
export function optionsFor(
  { container, format, channels }: Sidecar,
  options: ReadOptions,
): ReadOptions {
  const raw = container === 'raw';
  return {
    ...options,
    format: options.format ?? (raw ? format : container),
    channels: options.channels ?? (raw ? channels : undefined),
    recordedChannels: options.timeColumn === false ? undefined : channels,
  };
}

/** A table without rows, which would not be recognised as one. */
export function emptyTableOf({ container, size, channels }: Sidecar): Content | undefined {
  if (container !== 'csv' || size?.frames !== 0) return undefined;
  return { format: formatOf('f64le'), channels, bytes: 0 };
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
    ...(sameWidth && { events, recordedAt: time }),
  };
}
