// Reads FILE.json, which has what a recording's container has no place for. native/io/sidecar.cpp
// writes it. People edit these files too, so every field is checked.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { checkDescription, type StreamDescription } from '../ring/description.js';
import { checkGap, LOSS_CAUSES } from '../ring/losses.js';
import { checkChoice, checkInteger, checkNumber, checkString } from '../support/checks.js';
import { invalidType, messageOf, outOfRange } from '../support/errors.js';
import { createDecoder, detectEncoding } from '../support/text.js';
import { parseTime } from '../support/time.js';
import { MAX_CHANNELS } from './content.js';
import { EventLists } from './event-lists.js';
import { parseWithLists } from './json-lists.js';
import { formatOf } from './sample-format.js';
import { CONTAINERS, type Container } from './table.js';

const PIECE_BYTES = 1 << 20;
/** From a frame in 30,000 years to beyond any digitiser. */
const RATES = [1e-12, 1e18] as const;

export interface Sidecar {
  container: Container;
  format: string;
  channels: number;
  rate: number | undefined;
  description: StreamDescription;
  events: EventLists;
  /** The first frame's time, or else when the recording began. */
  time: bigint | undefined;
  /** Missing if the recording never finished. */
  size: { frames: number; bytes: number } | undefined;
  /** The code of the failure to write that ended it. */
  error: string | undefined;
}

export const sidecarPathOf = (path: string): string => `${path}.json`;

/** Whether a sidecar of ours lies beside the file, even a broken one. */
export const hasSidecar = (path: string): boolean => readSidecar(path) !== undefined;

/** Undefined if there is none, or the JSON there is somebody else's. */
export function readSidecar(path: string): Sidecar | { fault: string } | undefined {
  const events = new EventLists();
  let isOurs = false;
  function* pieces() {
    for (const piece of readText(sidecarPathOf(path))) {
      isOurs ||= /^\s*\{\s*"ringdaq"\s*:\s*\d/.test(piece);
      yield piece;
    }
  }
  try {
    const fields = parseWithLists(pieces(), {
      gaps: ({ position, frames, cause, estimated }) =>
        events.addGap({ position: checkPosition(position), ...checkGap(frames, cause, estimated) }),
      times: ({ position, time, rate }) =>
        events.addStamp(
          checkPosition(position),
          checkIsoTime(time),
          rate === undefined ? 0 : checkRate(rate),
        ),
    }) as Record<string, unknown>;
    isOurs = Number.isInteger(fields.ringdaq);
    return isOurs ? checkFields(fields, events) : undefined;
  } catch (error) {
    return isOurs ? { fault: messageOf(error) } : undefined;
  }
}

function* readText(path: string): Generator<string> {
  // Opening a FIFO would wait for its writer.
  if (!statSync(path).isFile()) return;
  const descriptor = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(PIECE_BYTES);
    const next = () => buffer.subarray(0, readSync(descriptor, buffer));
    const first = next();
    const { encoding, start } = detectEncoding(first, { partial: true });
    const decode = createDecoder(encoding);
    for (let bytes = first.subarray(start); bytes.length > 0; bytes = next()) yield decode(bytes);
    yield decode();
  } finally {
    closeSync(descriptor);
  }
}

function checkFields(fields: Record<string, unknown>, events: EventLists): Sidecar {
  const { channelNames, rate, frames, bytes, lost = 0, error } = fields;
  if (!Array.isArray(channelNames)) throw invalidType('channelNames', 'a list', channelNames);
  const channels = checkInteger('The number of channelNames', channelNames.length, 1, MAX_CHANNELS);
  for (const list of ['gaps', 'times']) {
    if (!Array.isArray(fields[list] ?? [])) throw invalidType(list, 'a list', fields[list]);
  }
  const finished = frames !== undefined || bytes !== undefined;
  const size = finished
    ? { frames: checkInteger('frames', frames, 0), bytes: checkInteger('bytes', bytes, 0) }
    : undefined;
  const time = typeof fields.time === 'string' ? parseTime(fields.time) : undefined;

  // What release 0.1.0 wrote has no `times`, and lists only the first 10,000 gaps.
  if (fields.times === undefined && time !== undefined) events.addStamp(0, time);
  const unlisted = checkInteger('lost', lost, 0) - events.lost;
  if (unlisted > 0) {
    const position = Math.max(events.gaps.lastPosition, size?.frames ?? 0);
    const cause = LOSS_CAUSES.indexOf('overrun');
    events.addGap({ position, frames: unlisted, cause, estimated: true });
  }

  // A field that is missing must not overrule what the file itself says.
  const { units, scale, offset, complex, centerFrequency } = fields as StreamDescription;
  const description = { channelNames, units, scale, offset, complex, centerFrequency };
  checkDescription(description, channels);
  return {
    container: checkChoice('container', fields.container, CONTAINERS),
    format: formatOf(checkString('format', fields.format)).name,
    channels,
    rate: rate === null ? undefined : checkRate(rate),
    description,
    events,
    time,
    size,
    error: error === undefined ? undefined : checkString('error', error),
  };
}

const checkPosition = (position: unknown) => checkInteger('position', position, 0);
const checkRate = (rate: unknown) => checkNumber('rate', rate, ...RATES);

function checkIsoTime(text: unknown): bigint {
  const time = parseTime(checkString('time', text));
  if (time === undefined) throw outOfRange('time', 'like 2026-12-20T09:30:00.25Z', text);
  return time;
}
