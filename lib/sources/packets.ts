// The parameters of an address that say what a device's packets look like.
import type { Framing, PacketLayout } from '../../binding.js';
import { formatOf } from '../formats/sample-format.js';
import { fileFormatNamed } from '../formats/table.js';
import { invalidType, outOfRange } from '../support/errors.js';
import type { Address } from './address.js';
import type { SourceOptions } from './opening.js';

export const MAX_DATAGRAM_BYTES = 65_535;
const MAX_PACKET_BYTES = 1 << 20;
const MAX_SYNC_BYTES = 16;

/** In the order of io::Checksum, each with the byte order that is usual for it. */
const CHECKSUMS = [
  { name: 'none', bytes: 0, order: 'le' },
  { name: 'sum8', bytes: 1, order: 'le' },
  { name: 'xor8', bytes: 1, order: 'le' },
  { name: 'crc16-ccitt', bytes: 2, order: 'be' },
  { name: 'crc16-modbus', bytes: 2, order: 'le' },
  { name: 'crc32', bytes: 4, order: 'le' },
];

const FRAMING_PARAMETERS = ['sync', 'header', 'trailer', 'counter', 'counterOffset', 'checksum'];

/** The header of a datagram, or of a packet that opens with `syncBytes` of a sync word. */
export function layoutOf(address: Address, syncBytes = 0): PacketLayout {
  const counter = address.string('counter');
  const [, bits, order] = /^u(8|(?:16|24|32|48|64)(?=[lb]e))([lb]e)?$/.exec(counter ?? '') ?? [];
  if (counter !== undefined && bits === undefined) {
    throw outOfRange(
      'counter',
      'u8, or like u16le or u32be with 16, 24, 32, 48 or 64 bits',
      counter,
    );
  }
  const counterBytes = Number(bits ?? 0) / 8;
  const counterOffset =
    (counter && address.integer('counterOffset', syncBytes, MAX_DATAGRAM_BYTES - 8)) || syncBytes;
  const counterEnd = counterOffset + counterBytes;
  const headerBytes = address.integer('header', counterEnd, MAX_DATAGRAM_BYTES) ?? counterEnd;
  return { headerBytes, counterOffset, counterBytes, bigEndian: order === 'be', rtp: false };
}

/** Undefined for a stream that is not cut into packets. */
export function framingOf(address: Address, options: SourceOptions): Framing | undefined {
  const packetBytes = address.integer('packet', 1, MAX_PACKET_BYTES);
  if (packetBytes === undefined) {
    const stray = FRAMING_PARAMETERS.find((name) => address.string(name) !== undefined);
    if (stray === undefined) return undefined;
    throw invalidType('packet', `given with ${stray}, as a packet's length in bytes`, undefined);
  }

  const sync = syncOf(address);
  const layout = layoutOf(address, sync.length);
  const { checksum, checksumBigEndian } = checksumOf(address);
  const checksumBytes = CHECKSUMS[checksum].bytes;
  const trailerBytes =
    address.integer('trailer', checksumBytes, MAX_DATAGRAM_BYTES) ?? checksumBytes;
  const framing = { layout, packetBytes, trailerBytes, sync, checksum, checksumBigEndian };
  checkHoldsFrames(framing, options);
  return framing;
}

export function payloadBytesOf({ packetBytes, layout, trailerBytes }: Framing): number {
  return packetBytes - layout.headerBytes - trailerBytes;
}

function syncOf(address: Address): Uint8Array {
  const text = address.string('sync');
  if (text === undefined) return new Uint8Array();
  const digits = text.replace(/^0x/i, '');
  if (!/^([\da-f]{2})+$/i.test(digits) || digits.length > 2 * MAX_SYNC_BYTES) {
    throw outOfRange('sync', `1 to ${MAX_SYNC_BYTES} bytes in hexadecimal, such as AA55`, text);
  }
  return Buffer.from(digits, 'hex');
}

function checksumOf(address: Address): Pick<Framing, 'checksum' | 'checksumBigEndian'> {
  const text = address.string('checksum') ?? 'none';
  const [, name, order] = /^(.*?)(?:[-_]?([lb]e))?$/s.exec(text.toLowerCase()) ?? [];
  const checksum = CHECKSUMS.findIndex((kind) => kind.name === name);
  if (checksum < 0) {
    const names = CHECKSUMS.slice(1).map((kind) => kind.name);
    throw outOfRange('checksum', `one of ${names.join(', ')}, which le or be may follow`, text);
  }
  return { checksum, checksumBigEndian: (order ?? CHECKSUMS[checksum].order) === 'be' };
}

/** Were frames to span packets, a loss of unknown size would swap the channels. */
function checkHoldsFrames(framing: Framing, { format, channels = 1 }: SourceOptions): void {
  if (!format || fileFormatNamed(format)) {
    throw invalidType('format', 'a raw format for packets, such as s16le', format);
  }
  const frameBytes = formatOf(format).bytes * channels;
  const payloadBytes = payloadBytesOf(framing);
  if (payloadBytes > 0 && payloadBytes % frameBytes === 0) return;
  const { layout, trailerBytes, packetBytes } = framing;
  const parts = `the header (${layout.headerBytes}), the trailer (${trailerBytes})`;
  const frames = `whole frames (${frameBytes} each, for ${channels} of ${format})`;
  throw outOfRange('packet', `the bytes of ${parts} and ${frames}`, packetBytes);
}
