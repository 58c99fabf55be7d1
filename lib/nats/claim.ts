// Lets only one publisher at a time have a stream.
import { RingdaqError } from '../support/errors.js';
import { type BlockDescription, differenceOf } from './description.js';
import { otherPublisher } from './sender.js';
import type { BlockStream, Newest } from './stream.js';

/** A publisher whose machine lost power stays subscribed for minutes, but does not answer. */
const ANSWER_MS = 3000;

/**
 * Gives the stream's newest message. The caller has the stream once its first block follows that.
 *
 * The newest message is read before other publishers are asked, which settles a race. A publisher
 * subscribes before it stores a block, so one that stored a block before the reading answers the
 * request. If one stores a block after the reading, the server refuses the caller's first block.
 */
export async function claimStream(
  stream: BlockStream,
  description: BlockDescription,
): Promise<Newest> {
  const newest = await stream.newest();
  const { block } = newest;
  // A publisher that has sent its last block may not have disconnected yet.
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
