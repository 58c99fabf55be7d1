// A source that JavaScript reads writes messages to a ring of bytes, and the source's native thread
// passes them on. native/io/relay.h says what they look like.
import { setTimeout as delay } from 'node:timers/promises';
import type { NativeSource } from '../../binding.js';
import { bitsOfDouble } from '../formats/event-lists.js';
import { isBytes, type Piece } from '../formats/pieces.js';
import { Ring } from '../ring/ring.js';
import type { RingWriter } from '../ring/writer.js';
import type { Resources } from './opening.js';

const RELAY_BYTES = 2 << 20;
const STALL_MS = 20;

export const HEADER_BYTES = 16;
export const MessageKind = {
  bytes: 0,
  packet: 1,
  droppedPackets: 2,
  gap: 3,
  stamp: 4,
  arrival: 5,
  rate: 6,
  lostBytes: 7,
  outage: 8,
} as const;

export function messageHeader(kind: number, value: number | bigint, detail = 0): Uint8Array {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt32LE(kind);
  header.writeUInt32LE(detail, 4);
  header.writeBigInt64LE(BigInt(value), 8);
  return header;
}

/** The parts of a piece's message. */
export function messageOfPiece(piece: Piece): Uint8Array[] {
  if (isBytes(piece)) return [messageHeader(MessageKind.bytes, piece.length), piece];
  if ('time' in piece) {
    const stamp = messageHeader(MessageKind.stamp, piece.time);
    if (piece.rate === undefined) return [stamp];
    return [messageHeader(MessageKind.rate, bitsOfDouble(piece.rate)), stamp];
  }
  if ('arrival' in piece) return [messageHeader(MessageKind.arrival, piece.arrival)];
  const { frames, cause, estimated, bytes, untilNextBytes } = piece.gap;
  if (untilNextBytes) return [messageHeader(MessageKind.outage, 0)];
  const detail = 2 * cause + Number(estimated);
  if (bytes) return [messageHeader(MessageKind.lostBytes, bytes, detail)];
  return [messageHeader(MessageKind.gap, frames, detail)];
}

export function createRelay(resources: Resources, capacity = RELAY_BYTES): Ring<Uint8Array> {
  const ring = Ring.create(Uint8Array, { capacity, retain: true });
  resources.add(() => ring.close());
  return ring;
}

/** Never rejects: a failure goes to the relay, after the pieces before it. */
export async function relayFromEventLoop(
  pieces: AsyncIterable<Piece>,
  writer: RingWriter<Uint8Array>,
  source: NativeSource,
  resources: Resources,
): Promise<void> {
  let turn = performance.now();
  try {
    for await (const piece of pieces) {
      // A header goes in whole, so that a stop always finds the length of what is left unsent.
      while (writer.space < HEADER_BYTES && !source.finished()) await waitForSpace(writer, source);
      for (let rest of messageOfPiece(piece)) {
        while (rest.length > 0) {
          if (source.finished()) return;
          rest = rest.subarray(writer.write(rest));
          if (rest.length > 0) await waitForSpace(writer, source);
        }
      }
      // A generator that never waits would keep timers and signals from ever being served.
      if (performance.now() - turn > STALL_MS) {
        await new Promise(setImmediate);
        turn = performance.now();
      }
    }
    writer.end();
  } catch (error) {
    if (!resources.released) writer.end(error);
  }
}

/** A source that nobody reads must not keep the process alive, as a wait on the ring would. */
async function waitForSpace(writer: RingWriter<Uint8Array>, source: NativeSource): Promise<void> {
  if (await writer.wait(RELAY_BYTES / 8, { timeout: STALL_MS })) return;
  while (!source.finished() && writer.space < HEADER_BYTES) {
    await delay(STALL_MS, undefined, { ref: false });
  }
}
