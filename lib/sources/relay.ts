// A relay is a ring of bytes from JavaScript to a source's native thread.
import { setTimeout as delay } from 'node:timers/promises';
import type { NativeSource } from '../../binding.js';
import { Ring } from '../ring/ring.js';
import type { RingWriter } from '../ring/writer.js';
import type { Resources } from './opening.js';

const RELAY_BYTES = 2 << 20;
const STALL_MS = 20;

export function createRelay(resources: Resources, capacity = RELAY_BYTES): Ring<Uint8Array> {
  const ring = Ring.create(Uint8Array, { capacity, retain: true });
  resources.add(() => ring.close());
  return ring;
}

/** Never rejects: a failure goes to the relay, after the pieces before it. */
export async function relayFromEventLoop(
  pieces: AsyncIterable<Uint8Array>,
  writer: RingWriter<Uint8Array>,
  source: NativeSource,
  resources: Resources,
): Promise<void> {
  let turn = performance.now();
  try {
    for await (const piece of pieces) {
      for (let rest = piece; rest.length > 0; ) {
        if (source.finished()) return;
        rest = rest.subarray(writer.write(rest));
        if (rest.length > 0) await waitForSpace(writer, source);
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
  while (!source.finished() && writer.space === 0) await delay(STALL_MS, undefined, { ref: false });
}
