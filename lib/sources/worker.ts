// The thread that converts a large file for stored.ts. It is terminated when no longer wanted.
import { readSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { ByteReader } from '../formats/byte-reader.js';
import { piecesOfFile } from '../formats/pieces.js';
import { readContent } from '../formats/read.js';
import { Ring } from '../ring/ring.js';
import { lostSource } from './opening.js';
import { messageOfPiece } from './relay.js';
import type { FileJob } from './stored.js';

const { name, size, descriptor, options, relayHandle, ringHandle }: FileJob = workerData;

async function readAt(offset: number, length: number): Promise<Buffer> {
  const buffer = Buffer.allocUnsafe(length);
  try {
    return buffer.subarray(0, readSync(descriptor, buffer, 0, length, offset));
  } catch (error) {
    throw lostSource(name, error);
  }
}

const ring = Ring.open(ringHandle);
const warn = (text: string) => ring.mapping.native.warn(text, false);
const relay = Ring.open<Uint8Array>(relayHandle);
const writer = relay.writer();

async function convert(): Promise<void> {
  try {
    const reader = new ByteReader(name, piecesOfFile({ size, readAt }));
    const { samples = reader.rest() } = await readContent(reader, options, warn);
    for await (const piece of samples) {
      for (let rest of messageOfPiece(piece)) {
        for (; rest.length > 0; rest = rest.subarray(writer.write(rest))) {
          await writer.wait(Math.min(rest.length, relay.capacity / 2));
        }
      }
    }
    writer.end();
  } catch (error) {
    writer.end(error);
  } finally {
    ring.close();
  }
}

void convert();
