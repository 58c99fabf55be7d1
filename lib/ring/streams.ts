import type { Readable, Writable } from 'node:stream';
import { asBuffer, type TypedArray } from '../support/element-type.js';
import { closedError, RingdaqError } from '../support/errors.js';
import type { RingMapping } from './mapping.js';

/** What a Readable needs of a RingReader. */
interface FrameSource<T> {
  readonly available: number;
  readonly closed: boolean;
  wait(frames: number): Promise<boolean>;
  read(target: T): number;
  close(): void;
}

/** What a Writable needs of a RingWriter. */
interface FrameSink<T> {
  readonly space: number;
  wait(frames: number): Promise<boolean>;
  reserve(frames: number): T;
  commit(frames: number): void;
  end(error?: unknown): void;
  closeWithRing(): void;
}

const CHUNK_BYTES = 64 * 1024;

const streams = () => process.getBuiltinModule('node:stream');
const frameBytesOf = (ring: RingMapping<TypedArray>) => ring.channels * ring.type.BYTES_PER_ELEMENT;

export function readableOf<T extends TypedArray>(
  reader: FrameSource<T>,
  ring: RingMapping<T>,
): Readable {
  const chunkFrames = Math.ceil(CHUNK_BYTES / frameBytesOf(ring));

  // Chunks are copies: a stream keeps them for longer than the ring could.
  async function nextChunk(): Promise<Buffer | null> {
    while (await reader.wait(1)) {
      const chunk = new ring.type(Math.min(reader.available, chunkFrames) * ring.channels);
      const frames = reader.read(chunk);
      if (frames > 0) return asBuffer(chunk).subarray(0, frames * frameBytesOf(ring));
    }
    if (reader.closed) throw closedError('RingReader');
    return null;
  }

  return new (streams().Readable)({
    // No reading ahead. The ring is the buffer, and a failure would discard what a stream holds.
    highWaterMark: 0,
    read() {
      nextChunk().then(
        (chunk) => this.push(chunk),
        (error: Error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      reader.close();
      done(error);
    },
  });
}

export function writableOf<T extends TypedArray>(
  writer: FrameSink<T>,
  ring: RingMapping<T>,
): Writable {
  const frameBytes = frameBytesOf(ring);
  // A lossy reader loses the frames under a reservation, so take a small part of the ring at a time.
  const chunkFrames = Math.ceil(Math.min(CHUNK_BYTES / frameBytes, ring.capacity / 4));
  const split = Buffer.alloc(frameBytes);
  let splitLength = 0;

  async function writeFrames(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      const frames = Math.min((bytes.length - done) / frameBytes, chunkFrames, writer.space || 1);
      await writer.wait(frames);
      done += bytes.copy(asBuffer(writer.reserve(frames)), 0, done);
      writer.commit(frames);
    }
  }

  async function writeChunk(chunk: Buffer): Promise<void> {
    let rest = chunk;
    if (splitLength > 0) {
      const taken = rest.copy(split, splitLength);
      rest = rest.subarray(taken);
      splitLength += taken;
      if (splitLength < frameBytes) return;
      await writeFrames(split);
    }
    const whole = rest.length - (rest.length % frameBytes);
    splitLength = rest.copy(split, 0, whole);
    await writeFrames(rest.subarray(0, whole));
  }

  return new (streams().Writable)({
    write(chunk: Buffer, _encoding, done) {
      writeChunk(chunk).then(() => done(), done);
    },
    final(done) {
      if (splitLength > 0) {
        const fault = `The stream ended ${splitLength} bytes into a frame of ${frameBytes}`;
        return done(new RingdaqError('ERR_PARTIAL_FRAME', `${fault}; check its type and channels`));
      }
      writer.end();
      done();
    },
    destroy(error, done) {
      const cut = 'The stream that fed the ring was destroyed before its end';
      if (ring.members.has(writer)) writer.end(error ?? new RingdaqError('ERR_WRITER_LOST', cut));
      done(error);
    },
  });
}
