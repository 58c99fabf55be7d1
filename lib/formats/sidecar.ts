// Reads FILE.json, which has what a recording's container has no place for. native/io/sidecar.cpp
// writes it. People edit these files too, so every field is checked.
import { checkDescription, type StreamDescription } from '../ring/description.js';
import { checkGap, LOSS_CAUSES } from '../ring/losses.js';
import { checkChoice, checkInteger, checkString } from '../support/checks.js';
import { invalidType, messageOf, outOfRange } from '../support/errors.js';
import { parseTime } from '../support/time.js';
import { checkStatedRate, MAX_CHANNELS } from './content.js';
import { EventLists } from './event-lists.js';
import { ListParser, readJsonFile } from './json-lists.js';
import { formatOf } from './sample-format.js';
import { isSigmfData, metaPathOf } from './sigmf/names.js';
import { CONTAINERS, type Container, containerOf } from './table.js';

const PLAIN_CONTAINERS = CONTAINERS.filter((container) => container !== 'sigmf');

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

/** Where a recording's JSON goes. That of a SigMF pair is its metadata, and in SigMF's terms. */
export function sidecarPathOf(path: string, container = containerOf(path)): string {
  return container === 'sigmf' && isSigmfData(path) ? metaPathOf(path) : `${path}.json`;
}

/** Whether JSON of ours lies beside the file, even if it is broken. */
export function hasSidecar(path: string): boolean {
  const sidecarPath = sidecarPathOf(path);
  return readSidecar(sidecarPath) !== undefined || isOurSigmfMetadata(sidecarPath);
}

function isOurSigmfMetadata(path: string): boolean {
  try {
    const [start] = readJsonFile(path);
    return /^\{\s*"global": \{\s*"core:recorder": "ringdaq"/.test(start.toString('latin1', 0, 100));
  } catch {
    return false;
  }
}

/**
 * Undefined if there is none, or the JSON there is somebody else's.
 * @param sidecarPath That of the sidecar itself.
 */
export function readSidecar(sidecarPath: string): Sidecar | { fault: string } | undefined {
  const events = new EventLists();
  const parser = new ListParser({
    gaps: ({ position, frames, cause, estimated }) =>
      events.addGap({ position: checkPosition(position), ...checkGap(frames, cause, estimated) }),
    times: ({ position, time, rate }) =>
      events.addStamp(
        checkPosition(position),
        checkIsoTime(time),
        rate === undefined ? 0 : checkRate(rate),
      ),
  });
  let isOurs: boolean | undefined;
  try {
    for (const piece of readJsonFile(sidecarPath)) parser.push(piece);
    const fields = Object(parser.end());
    isOurs = Number.isInteger(fields.ringdaq) || ('ringdaq' in fields && 'channelNames' in fields);
    return isOurs ? checkFields(fields, events) : undefined;
  } catch (error) {
    return (isOurs ?? startsAsOurs(parser.start)) ? { fault: messageOf(error) } : undefined;
  }
}

/** For text that is not valid JSON. An edit may have put something before our first field. */
function startsAsOurs(text: string): boolean {
  if (/^\s*\{\s*"ringdaq"\s*:\s*\d/.test(text)) return true;
  return text.includes('"ringdaq"') && text.includes('"channelNames"');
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
  const container = checkChoice('container', fields.container, PLAIN_CONTAINERS);
  const format = formatOf(checkString('format', fields.format));
  // Nothing else can confirm the layout of a raw file.
  if (container === 'raw' && size && size.bytes !== size.frames * channels * format.bytes) {
    throw outOfRange(
      'bytes',
      `those of ${size.frames} frames of ${channels} ${format.name}`,
      bytes,
    );
  }
  return {
    container,
    format: format.name,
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
const checkRate = (rate: unknown) => checkStatedRate('rate', rate);

function checkIsoTime(text: unknown): bigint {
  const time = parseTime(checkString('time', text));
  if (time === undefined) throw outOfRange('time', 'like 2026-12-20T09:30:00.25Z', text);
  return time;
}
