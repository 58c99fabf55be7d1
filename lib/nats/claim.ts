// Lets only one publisher at a time have a stream.
import { RingdaqError } from '../support/errors.js';
import type { Block } from './block.js';
import { type BlockDescription, differenceOf } from './description.js';
import { otherPublisher } from './sender.js';
import type { BlockStream } from './stream.js';

/** A publisher whose machine lost power stays subscribed for minutes, but does not answer. */
const ANSWER_MS = 3000;

/**
 * Gives the stream's newest message. The caller has the stream once its first block follows that.
 *
 * The order of the steps settles a race. A rival that stored a block before the first step had
 * subscribed by then, and so answers the second. One that stores it later makes ours fail.
 */
export async function claimStream(
  stream: BlockStream,
  description: BlockDescription,
): Promise<{ sequence: number; block: Block | undefined }> {
  const newest = await stream.newest();
  const { block } = newest;
  // One that has sent its end may not have disconnected yet.
  if (!block?.end && (await hasPublisher(stream))) throw otherPublisher(stream.name);
  const difference = block && differenceOf(block.description, description);
  if (difference) {
    throw new RingdaqError(
      'ERR_NATS_MISMATCH',
      `Cannot publish to ${stream.name}: the frames that it holds differ from these in ` +
        `${difference}. Choose another name, or delete that stream`,
    );
  }
  stream.connection.nats.subscribe(stream.publisherSubject, {
    callback: (error, request) => void (error ?? request.respond()),
  });
  return newest;
}

function hasPublisher({ connection, publisherSubject }: BlockStream): Promise<boolean> {
  const { RequestError, TimeoutError } = connection.client.core;
  return connection.persist(async () => {
    try {
      await connection.nats.request(publisherSubject, undefined, { timeout: ANSWER_MS });
      return true;
    } catch (error) {
      const nobody = error instanceof RequestError && error.isNoResponders();
      if (nobody || error instanceof TimeoutError) return false;
      throw error;
    }
  });
}
