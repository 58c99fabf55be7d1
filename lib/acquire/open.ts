import { fileURLToPath } from 'node:url';
import { MAX_CHANNELS } from '../formats/content.js';
import { isContainer } from '../formats/detect.js';
import { formatOf } from '../formats/sample-format.js';
import { Ring } from '../ring/ring.js';
import { Address } from '../sources/address.js';
import { isChunks, openChunks } from '../sources/chunks.js';
import { openPath, openStandardInput } from '../sources/file.js';
import { type Opening, type OpenSource, Resources } from '../sources/opening.js';
import { openRing } from '../sources/ring.js';
import { openSerial } from '../sources/serial.js';
import { openSimulation } from '../sources/sim.js';
import { openTcp } from '../sources/tcp.js';
import { openUdp } from '../sources/udp.js';
import { addon } from '../support/addon.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import { invalidType, outOfRange, RingdaqError } from '../support/errors.js';
import { atDeadline, deadlineOf, onAbort } from '../trigger/wait.js';
import { Acquisition } from './acquisition.js';
import type { AcquireOptions, AcquireSource } from './options.js';

type Opener = (address: Address, opening: Opening) => OpenSource | Promise<OpenSource>;

const SCHEMES = new Map<string, Opener>([
  ['sim', openSimulation],
  ['ring', openRing],
  ['tcp', openTcp],
  ['udp', openUdp],
  ['serial', openSerial],
]);

const MiB = 1 << 20;
const LIVE_SECONDS = 4;
/** How far a ring grows to bridge that time. A pipe can wait, and is faster into a small ring. */
const BRIDGE_BYTES = { stored: 0, piped: 8 * MiB, clocked: 256 * MiB };

export async function open(source: AcquireSource, options: AcquireOptions): Promise<Acquisition> {
  const deadline = deadlineOf(checkObject('options', options));
  const { signal } = options;
  const resources = new Resources();
  const log = new (addon().LossLog)();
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
      const deliver = (daq: Acquisition) => (resources.released ? daq.close() : resolve(daq));
      start(source, { options, log, resources }).then(deliver, giveUp);
    });
  } finally {
    for (const cancel of cancels) cancel();
  }
}

async function start(source: AcquireSource, opening: Opening): Promise<Acquisition> {
  const { log, resources } = opening;
  const [options, openSource] = route(source, opening.options);
  const opened = await openSource({ ...opening, options: checkOptions(options) });
  const { name, content, timing } = opened;
  const { format, channels } = content;
  if (options.channels !== undefined && options.channels !== channels) {
    throw outOfRange('channels', `${channels}, as ${name} says, or left out`, options.channels);
  }

  const rate = options.rate ?? content.rate;
  const paced = timing !== 'clocked' && (options.realtime ?? opened.realtime ?? false);
  if (paced && rate === undefined) {
    throw invalidType('rate', `given to play ${name} in real time`, rate);
  }
  const frameBytes = channels * format.type.BYTES_PER_ELEMENT;
  const capacity =
    options.capacity ?? defaultCapacity(frameBytes, paced ? 'clocked' : timing, rate);
  const ring = Ring.create(format.type, {
    capacity,
    channels,
    rate,
    name: options.name,
    retain: true,
  });
  try {
    const pace = (paced && rate) || 0;
    const feed = { name, format, pace, bytes: content.bytes };
    const native = new (addon().Source)(ring.handle, log.handle(), feed);
    resources.add(() => native.stop());
    await opened.start(native);
    if (opened.needsEventLoop) ring.markFedByEventLoop();
    return new Acquisition({
      source: opened.name,
      ring,
      format: format.name,
      validBits: content.validBits ?? format.bits,
      channelNames: Array.from(
        { length: channels },
        (_, i) => content.channelNames?.[i] || `CH${i + 1}`,
      ),
      live: paced || timing !== 'stored',
      log,
      needsEventLoop: opened.needsEventLoop ?? false,
      stop() {
        // First, or the thread would take the closing of its relay for a failure.
        native.stop();
        resources.release();
      },
    });
  } catch (error) {
    ring.close();
    throw error;
  }
}

/** How to open the source, and the options with those that its address holds. */
function route(
  source: AcquireSource,
  options: AcquireOptions,
): [AcquireOptions, (opening: Opening) => ReturnType<Opener>] {
  if (isChunks(source)) return [options, (opening) => openChunks(source, opening)];
  const text = source instanceof URL ? source.href : source;
  if (typeof text !== 'string' || text === '') {
    throw invalidType('source', 'a path, an address, a stream or an iterable of chunks', source);
  }
  if (text === '-' || text === '/dev/stdin') return [options, openStandardInput];

  const address = new Address(text);
  const opener = SCHEMES.get(address.scheme);
  if (!opener) {
    if (address.scheme !== 'file' && /^\w\w+:\/\//.test(text)) {
      throw outOfRange('source', 'a path, -, or tcp://, udp://, serial://, ring: or sim:', text);
    }
    const path = text.startsWith('file://') ? fileURLToPath(text) : text;
    return [options, (opening) => openPath(path, opening)];
  }
  const own = {
    format: address.string('format'),
    channels: address.number('channels'),
    rate: address.number('rate'),
  };
  const { format = own.format, channels = own.channels, rate = own.rate } = options;
  return [{ ...options, format, channels, rate }, (opening) => opener(address, opening)];
}

function checkOptions(options: AcquireOptions): AcquireOptions {
  const { channels, rate, capacity, realtime, name, decimal, timeColumn } = options;
  if (channels !== undefined) checkInteger('channels', channels, 1, MAX_CHANNELS);
  if (rate !== undefined) checkNumber('rate', rate, Number.MIN_VALUE);
  if (capacity !== undefined) checkInteger('capacity', capacity, 1);
  if (realtime !== undefined) checkBoolean('realtime', realtime);
  if (name !== undefined) checkString('name', name);
  if (decimal !== undefined) checkChoice('decimal', decimal, ['.', ',']);
  if (timeColumn !== undefined) checkBoolean('timeColumn', timeColumn);
  if (options.format === undefined) return options;
  const format = checkString('format', options.format).toLowerCase();
  return { ...options, format: isContainer(format) ? format : formatOf(options.format).name };
}

function defaultCapacity(frameBytes: number, timing: OpenSource['timing'], rate?: number): number {
  const least = Math.min(2 ** 20 * frameBytes, 64 * MiB);
  const bridge = rate === undefined ? 32 * MiB : rate * LIVE_SECONDS * frameBytes;
  return Math.floor(Math.max(least, Math.min(bridge, BRIDGE_BYTES[timing])) / frameBytes);
}
