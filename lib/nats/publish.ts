// Takes a publisher's reader before the first `await`, and then loads the code that needs NATS.
import type { Ring } from '../ring/ring.js';
import { startConsumer } from '../ring/start.js';
import { checkObject } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { deadlineOf } from '../trigger/wait.js';
import type { PublishOptions, PublishResult } from './public-types.js';

export async function publish(
  ring: Ring<NumberArray>,
  url: string | URL,
  options: PublishOptions = {},
): Promise<PublishResult> {
  const deadline = deadlineOf(checkObject('options', options));
  const { provenance } = ring.mapping;
  const { reader, notBefore } = startConsumer(ring, options, 'the publisher');
  const { handle, cancel } = reader.transfer();
  const start = { ring, ringHandle: ring.handle, readerHandle: handle, provenance, notBefore };
  const given = { ...options };
  try {
    const { publishOnThread } = await import('./publish-thread.js');
    return await publishOnThread(start, url, given, deadline);
  } finally {
    cancel();
  }
}
