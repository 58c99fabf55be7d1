// The packets of an ADC with 8 channels of 24 bits: a sync word, a counter, frames and a CRC.
import { crc32 } from 'node:zlib';

export const CHANNELS = 8;
export const FRAME_BYTES = 3 * CHANNELS;
export const HEADER_BYTES = 4;

export const packetBytes = (frames: number) => HEADER_BYTES + frames * FRAME_BYTES + 4;

/** What to put after the `?` of its address. */
export const parametersFor = (frames: number) =>
  `format=s24le&channels=${CHANNELS}&packet=${packetBytes(frames)}&sync=AA55&counter=u16le&checksum=crc32`;

/** Channel 1 has the `label`, and all others the number of the frame. */
export function adcPacket(counter: number, frames: number, label: number): Buffer {
  const packet = Buffer.allocUnsafe(packetBytes(frames));
  packet.writeUInt16BE(0xaa55);
  packet.writeUInt16LE(counter % 65_536, 2);
  for (let sample = 0; sample < frames * CHANNELS; sample++) {
    const frame = counter * frames + Math.floor(sample / CHANNELS);
    packet.writeIntLE(sample % CHANNELS ? frame : label, HEADER_BYTES + 3 * sample, 3);
  }
  packet.writeUInt32LE(crc32(packet.subarray(2, -4)), packet.length - 4);
  return packet;
}
