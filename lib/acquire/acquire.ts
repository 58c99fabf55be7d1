import type { Readable } from 'node:stream';
import type { Acquisition } from './acquisition.js';
import type { AcquireOptions, AcquireSource } from './options.js';

/**
 * Opens a source and starts reading it into a ring, on a native thread. Nothing is overwritten
 * before a first reader joins. Close the result when done.
 *
 * Resolves once the frames' shape is known: at once for a raw source, else after its header.
 * A later failure reaches the ring's readers, after the frames that did arrive.
 *
 * @throws `ERR_NOT_FOUND`, `ERR_SOURCE_OPEN`, `ERR_UNSUPPORTED_FORMAT`, `ERR_BAD_FILE` or
 *   `ERR_TIMEOUT`. A stream that was read from by then is destroyed; any other is left as it was.
 */
export async function acquire(
  source: AcquireSource,
  options: AcquireOptions = {},
): Promise<Acquisition> {
  // While open.js loads, these listeners keep a Node stream from flowing and its errors from going
  // unhandled.
  const stream = isNodeStream(source) ? source : undefined;
  const ignore = () => {};
  stream?.on('error', ignore).on('readable', ignore);
  try {
    const { open } = await import('./open.js');
    return await open(source, options);
  } catch (error) {
    stream?.off('error', ignore).off('readable', ignore);
    throw error;
  }
}

function isNodeStream(source: unknown): source is Readable {
  const { on, off } = Object(source);
  return typeof on === 'function' && typeof off === 'function';
}
