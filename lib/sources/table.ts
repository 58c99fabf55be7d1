// The kinds of source. A new one takes a file in this folder, and a row here.
import { fileURLToPath } from 'node:url';
import { Ring } from '../ring/ring.js';
import { invalidType, outOfRange } from '../support/errors.js';
import { Address, withoutSecrets } from './address.js';
import { isChunks, openChunks } from './chunks.js';
import { openPath, openStandardInput } from './file.js';
import type { Opening, OpenSource, SourceOptions } from './opening.js';
import { openNamedRing, openRingObject } from './ring.js';
import { openSerial } from './serial.js';
import { openSimulation } from './sim.js';
import { openTcp } from './tcp.js';
import { openRtp, openUdp } from './udp.js';

type Opened = OpenSource | Promise<OpenSource>;

const SCHEMES = new Map<string, (address: Address, opening: Opening) => Opened>([
  ['sim', openSimulation],
  ['ring', openNamedRing],
  ['tcp', openTcp],
  ['udp', openUdp],
  ['rtp', openRtp],
  ['serial', openSerial],
  ['nats', async (address, opening) => (await import('./nats.js')).openNats(address, opening)],
]);

export interface FoundSource {
  /** Those that its address holds. */
  options?: SourceOptions;
  open(opening: Opening): Opened;
}

export function findSource(source: unknown): FoundSource {
  if (source instanceof Ring) return { open: (opening) => openRingObject(source, opening) };
  if (isChunks(source)) return { open: (opening) => openChunks(source, opening) };
  const text = source instanceof URL ? source.href : source;
  if (typeof text !== 'string' || text === '') {
    throw invalidType(
      'source',
      'a path, an address, a Ring, a stream or an iterable of chunks',
      source,
    );
  }
  if (text === '-' || text === '/dev/stdin') return { open: openStandardInput };

  const address = new Address(text);
  const openAddress = SCHEMES.get(address.scheme);
  if (!openAddress) {
    if (address.scheme !== 'file' && /^\w\w+:\/\//.test(text)) {
      throw outOfRange(
        'source',
        'a path, -, or tcp://, udp://, rtp://, serial://, nats://, ring: or sim:',
        withoutSecrets(text),
      );
    }
    const path = text.startsWith('file://') ? fileURLToPath(text) : text;
    return { open: (opening) => openPath(path, opening) };
  }
  return {
    options: {
      format: address.string('format'),
      channels: address.number('channels'),
      rate: address.number('rate'),
    },
    open: (opening) => openAddress(address, opening),
  };
}
