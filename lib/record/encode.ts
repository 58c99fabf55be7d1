import type { Container } from '../formats/table.js';
import type { Loss } from '../ring/losses.js';
import type { Ring } from '../ring/ring.js';
import { startConsumer } from '../ring/start.js';
import { addon } from '../support/addon.js';
import type { NumberArray } from '../support/element-type.js';
import { fileOptionsOf } from './file-options.js';

const BLOCK_SAMPLES = 1 << 16;

export interface EncodedBlock {
  bytes: Buffer;
  frames: number;
  /** The gaps in this block, which the bytes cannot show. */
  losses: Loss[];
}

/** A stream as the bytes of a file, for a pipe. It holds the source back from this call on. */
export function encode(
  ring: Ring<NumberArray>,
  {
    container,
    timeOfDay,
    maxFrames,
  }: { container: Container; timeOfDay?: boolean; maxFrames: number },
): AsyncGenerator<EncodedBlock> {
  const { reader } = startConsumer(ring, {}, 'the output');
  const { events } = reader;
  const options = {
    ...fileOptionsOf(ring, { path: '', container, timeOfDay }),
    sidecarPath: undefined,
    streamed: true,
  };
  const file = new (addon().FrameFile)(events.native, options, undefined);
  const blockFrames = Math.ceil(BLOCK_SAMPLES / ring.channels);

  return (async function* () {
    try {
      yield { bytes: file.takeBytes(), frames: 0, losses: [] };
      for (let left = maxFrames; left > 0; ) {
        const more = await reader.wait(1);
        const { position } = reader;
        const frames = Math.min(reader.available, blockFrames, left);
        if (more) file.append(events.native, events.origin + position, frames);
        // A stream may end with a gap.
        const losses = events.lossesIn(position, position + Math.max(frames, 1));
        reader.consume(frames);
        left = more ? left - frames : 0;
        yield { bytes: file.takeBytes(), frames, losses };
      }
    } finally {
      file.close();
      reader.close();
    }
  })();
}
