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
 *   `ERR_TIMEOUT`.
 */
export async function acquire(
  source: AcquireSource,
  options: AcquireOptions = {},
): Promise<Acquisition> {
  // While the rest loads, a Node stream must neither flow away nor fail unheard.
  const stream = source as Partial<Readable> | undefined;
  if (typeof stream?.on === 'function') stream.on('error', () => {}).on('readable', () => {});
  const { open } = await import('./open.js');
  return open(source, options);
}
