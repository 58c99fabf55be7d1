// The way of every byte stream into the ring. JavaScript reads the header, if there is one. Then a
// native thread takes the descriptor over, or else is passed the bytes through a relay.
import type { NativeSource } from '../../binding.js';
import { ByteReader, type Pieces } from '../formats/byte-reader.js';
import { readContent } from '../formats/detect.js';
import { readWithNotes } from '../record/index.js';
import type { Descriptor } from './descriptor.js';
import type { Opening, OpenSource } from './opening.js';
import { createRelay, relayFromEventLoop } from './relay.js';
import { relayFile } from './stored.js';

export interface ByteInput extends Pieces {
  readonly name: string;
  readonly timing: OpenSource['timing'];
  /** For a file that is ours alone, so that another thread can read it again from its start. */
  readonly own?: Descriptor;
  /** Has `source` read `head` and then the rest by itself. False if it cannot. */
  handOver?(source: NativeSource, head: Uint8Array): boolean;
}

export async function openBytes(
  input: ByteInput,
  opening: Opening,
  reader = new ByteReader(input.name, input),
): Promise<OpenSource> {
  const { log, resources } = opening;
  let { options } = opening;
  const read: typeof readContent = (bytes, completed, warn) => {
    options = completed;
    return readContent(bytes, completed, warn);
  };
  const content = await readWithNotes(read, reader, options, (text) => log.warn(text));
  return {
    name: input.name,
    timing: input.timing,
    content,
    async start(this: OpenSource, source) {
      if (!content.samples && input.handOver?.(source, reader.ahead)) return;
      const { name, own, file } = input;
      const samples = content.samples ?? reader.rest();
      if (own && file) {
        await relayFile({ name, size: file.size, descriptor: own, samples }, source, {
          ...opening,
          options,
        });
      } else {
        this.needsEventLoop = true;
        const ring = createRelay(resources);
        source.relayBytes(ring.handle, false);
        void relayFromEventLoop(samples, ring.writer(), source, resources);
      }
    },
  };
}
