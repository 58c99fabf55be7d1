// Joins a source to a ring.
import { DATE_ORDERS, MAX_CHANNELS, TIME_UNITS } from '../formats/content.js';
import { withUsualFormat } from '../formats/read.js';
import { mergeDescriptions } from '../ring/description.js';
import { Ring } from '../ring/ring.js';
import {
  type Caller,
  FeedTimes,
  type Opening,
  type OpenSource,
  Resources,
} from '../sources/opening.js';
import { watchForStalls } from '../sources/stall.js';
import { type FoundSource, findSource } from '../sources/table.js';
import { addon } from '../support/addon.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { atDeadline, deadlineOf, onAbort } from '../trigger/wait.js';
import { Acquisition, type AcquisitionParts } from './acquisition.js';
import { decimationFactor, openDecimation } from './decimation.js';
import type { AcquireOptions, AcquireSource } from './options.js';

const MiB = 1 << 20;
const LIVE_SECONDS = 4;
/**
 * How large a ring may be to hold LIVE_SECONDS. A pipe can wait, and is faster into a small ring.
 */
const BRIDGE_BYTES = { stored: 0, piped: 8 * MiB, clocked: 256 * MiB };
/** A named ring is in /dev/shm with its event log, and Docker gives that folder 64 MiB. */
const NAMED_BYTES = 48 * MiB;
/**
 * The ring between a stored source and the decimating filter. The source can wait and the filter
 * takes small blocks, so a larger one would only cost page faults and cache misses.
 */
const FILTER_INPUT_BYTES = 2 * MiB;

export async function open(
  source: AcquireSource,
  options: AcquireOptions,
  caller: Caller = {},
): Promise<Acquisition> {
  const deadline = deadlineOf(checkObject('options', options));
  const { signal } = options;
  const resources = new Resources();
  const cancels: (() => void)[] = [];
  try {
    return await new Promise((resolve, reject) => {
      const giveUp = (reason: unknown) => {
        reject(reason);
        resources.release();
      };
      const late = 'The source did not open, or send its header, in time';
      cancels.push(
        onAbort(signal, () => giveUp(signal?.reason)),
        atDeadline(deadline, () => giveUp(new RingdaqError('ERR_TIMEOUT', late))),
      );
      const deliver = (daq: Acquisition) => {
        if (resources.released) return daq.close();
        daq.reopen = reopenerOf(source, options);
        resolve(daq);
      };
      start(source, options, resources, caller).then(deliver, giveUp);
    });
  } finally {
    for (const cancel of cancels) cancel();
  }
}

function reopenerOf(source: AcquireSource, options: AcquireOptions): Acquisition['reopen'] {
  if (typeof source !== 'string' && !(source instanceof URL)) return undefined;
  const { name, signal, timeout, until, ...lasting } = options;
  return () => open(source, lasting);
}

async function start(
  source: AcquireSource,
  options: AcquireOptions,
  resources: Resources,
  caller: Caller,
) {
  const factor = decimationFactor(options);
  if (factor === 1) return startSource(findSource(source), options, resources, caller);
  // These two are for the ring that the user sees. All other options are for the source.
  const { capacity, name, ...others } = options;
  const ofInput = new Resources();
  resources.add(() => ofInput.release());
  const input = await startSource(findSource(source), others, ofInput, caller, FILTER_INPUT_BYTES);
  resources.add(() => input.close());
  const decimation: FoundSource = { open: (opening) => openDecimation(input, factor, opening) };
  return startSource(decimation, { capacity, name }, resources, caller);
}

/** @param storedBytes The size of the ring if the source is not live, in place of the usual one. */
async function startSource(
  found: FoundSource,
  given: AcquireOptions,
  resources: Resources,
  caller: Caller,
  storedBytes?: number,
): Promise<Acquisition> {
  const {
    format = found.options?.format,
    channels = found.options?.channels,
    rate = found.options?.rate,
  } = given;
  const options = checkOptions({ ...given, format, channels, rate });
  const warnings = new Warnings();
  const opening: Opening = { options, resources, ...caller, warn: (text) => warnings.add(text) };
  const opened = await found.open(opening);
  const { name, content, timing } = opened;
  if (options.reconnect && !opened.connection) {
    warnings.add(`reconnect is for tcp:// and serial://, and has no effect on ${name}`);
  }
  if (channels !== undefined && channels !== content.channels) {
    throw outOfRange('channels', `${content.channels}, as ${name} says, or left out`, channels);
  }

  const description = { ...mergeDescriptions(options, content), rate: rate ?? content.rate };
  const paced = timing !== 'clocked' && (options.realtime ?? opened.realtime ?? false);
  if (paced && description.rate === undefined) {
    throw invalidType('rate', `given to play ${name} in real time`, undefined);
  }
  const live = paced || timing !== 'stored';
  const frameBytes = content.channels * content.format.type.BYTES_PER_ELEMENT;
  const usual =
    storedBytes && !live
      ? Math.ceil(storedBytes / frameBytes)
      : defaultCapacity(frameBytes, paced ? 'clocked' : timing, description.rate);
  const most = options.name === undefined ? usual : Math.floor(NAMED_BYTES / frameBytes);
  const capacity = options.capacity ?? Math.min(usual, most);

  const view = opened.view?.(description, capacity);
  const ring =
    view ??
    Ring.create(content.format.type, {
      ...description,
      capacity,
      channels: content.channels,
      name: options.name,
      retain: true,
    });
  try {
    warnings.passTo(ring);
    const stop = view
      ? stopperOfView(view)
      : await startFeed(opened, ring, opening, { paced, live });
    // Starting a source may have changed what it says of itself.
    const { format: encoding, validBits = encoding.bits, recordedAt } = opened.content;
    ring.mapping.provenance = { source: opened.name, format: encoding.name, recordedAt };
    ring.mapping.fedByEventLoop = opened.needsEventLoop ?? false;
    ring.mapping.live = live;
    return new Acquisition({
      ring,
      source: opened.name,
      format: encoding.name,
      validBits,
      content: opened.content,
      live,
      stop,
    });
  } catch (error) {
    ring.close();
    throw error;
  }
}

async function startFeed(
  opened: OpenSource,
  ring: Ring<NumberArray>,
  opening: Opening,
  { paced, live }: { paced: boolean; live: boolean },
): Promise<AcquisitionParts['stop']> {
  const { resources } = opening;
  const { format, bytes, mayEndInPad = false, events } = opened.content;
  // A header that knows its length belongs to a finished file, even if that comes through a pipe.
  const isFinishedFile = opened.timing === 'piped' && bytes !== undefined && !paced;
  const isSampledNow = live && !opened.hasOwnTimes && !isFinishedFile;
  const native = new (addon().Source)(ring.handle, {
    name: opened.name,
    format,
    bytes,
    mayEndInPad,
    pace: (paced && ring.rate) || 0,
    times: isSampledNow ? FeedTimes.ofDay : FeedTimes.none,
    countsUnread: opened.timing === 'clocked',
    gaps: events?.gaps.words,
    stamps: events?.stamps.words,
  });
  resources.add(() => native.stop());
  await opened.start(native, ring);
  if (isSampledNow && !paced) watchForStalls(opened, native, ring, opening);
  return () => {
    if (resources.released) return;
    // The thread stops first, or it would take the closing of its relay for a failure.
    native.stop(native.finished() ? 0 : opened.beforeStop?.());
    resources.release();
  };
}

function stopperOfView(view: Ring<NumberArray>): AcquisitionParts['stop'] {
  return (closing) => {
    if (view.closed) return;
    view.mapping.native.stop();
    if (!closing) view.mapping.native.releaseWriter();
  };
}

/** A header is read before there is a ring to take its warnings. */
class Warnings {
  readonly #early = new Set<string>();
  #ring: Ring<NumberArray> | undefined;

  add(text: string): void {
    if (!this.#ring) this.#early.add(text);
    else if (!this.#ring.closed) this.#ring.mapping.native.warn(text, false);
  }

  passTo(ring: Ring<NumberArray>): void {
    this.#ring = ring;
    for (const text of this.#early) this.add(text);
  }
}

function checkOptions(options: AcquireOptions): AcquireOptions {
  const { channels, rate, capacity, realtime, name, decimal, timeColumn } = options;
  if (channels !== undefined) checkInteger('channels', channels, 1, MAX_CHANNELS);
  if (rate !== undefined) checkNumber('rate', rate, Number.MIN_VALUE);
  if (capacity !== undefined) checkInteger('capacity', capacity, 1);
  if (realtime !== undefined) checkBoolean('realtime', realtime);
  if (name !== undefined) checkString('name', name);
  if (options.reconnect !== undefined) checkBoolean('reconnect', options.reconnect);
  if (options.stall !== undefined) checkNumber('stall', options.stall, 0);
  if (decimal !== undefined) checkChoice('decimal', decimal, ['.', ',']);
  if (timeColumn !== undefined) checkBoolean('timeColumn', timeColumn);
  if (options.timeUnit !== undefined) checkChoice('timeUnit', options.timeUnit, TIME_UNITS);
  if (options.dateOrder !== undefined) checkChoice('dateOrder', options.dateOrder, DATE_ORDERS);
  if (options.format === undefined) return options;
  return withUsualFormat(options, checkString('format', options.format));
}

function defaultCapacity(frameBytes: number, timing: OpenSource['timing'], rate?: number): number {
  const least = Math.min(2 ** 20 * frameBytes, 64 * MiB);
  const bridge = rate === undefined ? 32 * MiB : rate * LIVE_SECONDS * frameBytes;
  return Math.floor(Math.max(least, Math.min(bridge, BRIDGE_BYTES[timing])) / frameBytes);
}
