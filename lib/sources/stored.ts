// Files whose samples JavaScript must fetch: CSV, gzip, NPY in Fortran order, and all in the
// portable build. They must flow while the caller's thread blocks, as other files do. So a small one is
// converted at once, and a large one by a worker.
import type { NativeSource } from '../../binding.js';
import type { ReadOptions } from '../formats/content.js';
import type { Piece } from '../formats/pieces.js';
import type { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';
import { packagePath } from '../support/package-path.js';
import type { Descriptor } from './descriptor.js';
import { lostSource, type Opening } from './opening.js';
import { createRelay, HEADER_BYTES, messageOfPiece } from './relay.js';

/** Converting more would take longer than starting a worker does. */
const SMALL_FILE_BYTES = 512 << 10;
/** A row with missing values can grow a thousandfold. */
const SMALL_SAMPLE_BYTES = 8 << 20;

interface StoredFile {
  name: string;
  size: number;
  descriptor: Descriptor;
  samples: AsyncIterable<Piece>;
}

/** What worker.ts is given. */
export interface FileJob {
  name: string;
  size: number;
  descriptor: number;
  options: ReadOptions;
  relayHandle: number;
  /** The ring that gets the warnings. */
  ringHandle: number;
}

export async function relayFile(
  { name, size, descriptor, samples }: StoredFile,
  source: NativeSource,
  ring: Ring<NumberArray>,
  { options, resources }: Opening,
): Promise<void> {
  const whole = size <= SMALL_FILE_BYTES ? await collect(samples) : undefined;
  const relay = createRelay(resources, whole && whole.bytes.length + HEADER_BYTES);
  source.relay(relay.handle);
  if (whole) {
    const writer = relay.writer();
    writer.write(whole.bytes);
    writer.end(whole.failure);
    return descriptor.close();
  }

  const workerData: FileJob = {
    name,
    size,
    descriptor: descriptor.number,
    options: plainOptionsOf(options),
    relayHandle: relay.handle,
    ringHandle: ring.handle,
  };
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  const worker = new Worker(packagePath('dist/sources/worker.js'), {
    workerData,
    execArgv: [],
  });
  worker.on('error', (error) => {
    try {
      relay.writer().end(lostSource(name, error));
    } catch {
      // The relay is closed, or has learnt by itself that its writer is gone.
    }
  });
  worker.unref();
  descriptor.closeAfter(new Promise((resolve) => worker.on('exit', resolve)));
  resources.add(() => void worker.terminate());
}

/** A worker can be given no signal or function. No reader has an option of that kind. */
function plainOptionsOf(options: ReadOptions): ReadOptions {
  const isPlain = (value: unknown) => ['string', 'number', 'boolean'].includes(typeof value);
  return Object.fromEntries(Object.entries(options).filter(([, value]) => isPlain(value)));
}

/** The messages for all of the samples, or for those before a failure. Undefined if they are too many. */
async function collect(samples: AsyncIterable<Piece>) {
  const messages: Uint8Array[] = [];
  let length = 0;
  let failure: unknown;
  try {
    for await (const piece of samples) {
      const message = Buffer.concat(messageOfPiece(piece));
      length += message.length;
      if (length > SMALL_SAMPLE_BYTES) return undefined;
      messages.push(message);
    }
  } catch (error) {
    failure = error;
  }
  return { bytes: Buffer.concat(messages), failure };
}
