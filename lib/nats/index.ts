// Every program loads this file, so the code that needs NATS is loaded only for the first block.
import { checkObject } from '../support/checks.js';
import { deadlineOf } from '../trigger/wait.js';
import type { SharedBlocks, SharedBlocksOptions } from './public-types.js';

/**
 * The blocks of a published stream, each for one worker of a group. The loop ends when the stream
 * has ended and the group has dealt with all of it.
 *
 * A block counts as done when the loop asks for the next. If a worker dies or leaves its loop
 * before that, another gets the block. So each block is delivered at least once, and in no order.
 *
 * @param url Such as `nats://HOST:4222/STREAM`.
 * @throws From the loop: `ERR_NOT_FOUND`, `ERR_BAD_FILE`, `ERR_TIMEOUT`, a failure to use the server,
 *   or what the published source failed with.
 */
export function sharedBlocks(url: string | URL, options: SharedBlocksOptions): SharedBlocks {
  deadlineOf(checkObject('options', options));
  const given = { ...options };
  const closing = new AbortController();
  const blocks = (async function* () {
    const { readSharedBlocks } = await import('./shared-blocks.js');
    yield* readSharedBlocks(url, given, closing.signal);
  })();
  const finish = blocks.return.bind(blocks);
  const leave = () => {
    closing.abort(); // a generator that waits would not see `return()`
    return finish();
  };
  const close = () => void leave();
  return Object.assign(blocks, { return: leave, close, [Symbol.dispose]: close });
}

export type {
  PublishOptions,
  PublishProgress,
  PublishResult,
  SharedBlock,
  SharedBlocks,
  SharedBlocksOptions,
} from './public-types.js';
