// Brings a stream of bytes into the ring. JavaScript reads the header, if there is one. Then a
// native thread takes the descriptor over, or else is passed the bytes through a relay.
import type { Framing } from '../../binding.js';
import { ByteReader } from '../formats/byte-reader.js';
import type { Content } from '../formats/content.js';
import type { Piece } from '../formats/pieces.js';
import { readContent } from '../formats/read.js';
import { completeContent, emptyTableOf, optionsFor, sidecarOf } from '../formats/recording.js';
import type { ByteInput } from './byte-input.js';
import type { Opening, OpenSource } from './opening.js';
import { payloadBytesOf } from './packets.js';
import { createRelay, relayFromEventLoop } from './relay.js';
import { relayFile } from './stored.js';

interface ByteOptions {
  /** One that has begun to read the input. */
  reader?: ByteReader;
  framing?: Framing | undefined;
}

export async function openBytes(
  input: ByteInput,
  opening: Opening,
  { reader = new ByteReader(input.name, input), framing }: ByteOptions = {},
): Promise<OpenSource> {
  const { warn, resources } = opening;
  opening.onConnect?.(reader.seen);
  const sidecar = await sidecarOf(reader, warn);
  const options = sidecar ? optionsFor(sidecar, opening.options) : opening.options;
  const own = (sidecar && emptyTableOf(sidecar)) ?? (await readContent(reader, options, warn));
  const content = sidecar ? completeContent(own, sidecar) : own;
  content.frames = framesOf(content, reader);
  if (input.own && !content.samples)
    content.location = { path: input.name, firstByte: reader.offset };
  return {
    name: input.name,
    timing: input.timing,
    content,
    async start(this: OpenSource, source, ring) {
      if (!content.samples && input.handOver?.(source, reader.ahead, framing)) return;
      const { name, own: descriptor, file } = input;
      const samples: AsyncIterable<Piece> = content.samples ?? reader.rest();
      if (descriptor && file && !opening.neverBlocks) {
        const stored = { name, size: file.size, descriptor, samples };
        return relayFile(stored, source, ring, { ...opening, options });
      }
      this.needsEventLoop = true;
      this.beforeStop = () => queuedFrameBytes(input, content, framing);
      const relay = createRelay(resources);
      source.relay(relay.handle, undefined, framing);
      void relayFromEventLoop(samples, relay.writer(), source, resources);
    },
  };
}

function framesOf({ samples, bytes = Infinity, channels, format }: Content, input: ByteReader) {
  if (samples || !input.file) return undefined;
  return Math.floor(Math.min(bytes, input.file.size - input.offset) / (channels * format.bytes));
}

/** The bytes of frames that have arrived but were not read. Text has a frame in each line. */
function queuedFrameBytes(
  input: ByteInput,
  { samples, channels, format }: Content,
  framing?: Framing,
): number {
  let bytes = 0;
  for (const piece of input.takeQueued?.() ?? []) {
    const lines = () => piece.reduce((count, byte) => count + Number(byte === 0x0a), 0);
    bytes += samples ? lines() * channels * format.bytes : piece.length;
  }
  return framing ? Math.floor(bytes / framing.packetBytes) * payloadBytesOf(framing) : bytes;
}
