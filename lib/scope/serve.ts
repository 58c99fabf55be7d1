import type { Acquisition } from '../acquire/acquisition.js';
import type { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';

/** Options of {@link serveScope}. */
export interface ServeScopeOptions {
  /** The port on 127.0.0.1. By default any free one. */
  port?: number | undefined;
  /** The page's heading. By default it names the source. */
  title?: string | undefined;
}

/** A scope's page that is being served. It keeps the process alive until it is closed. */
export interface ScopeServer extends AsyncDisposable {
  /** The page's address, such as `http://127.0.0.1:8080/`. */
  readonly url: string;
  /** Gives open pages their last picture, and stops serving. The ring or acquisition stays open. */
  close(): Promise<void>;
}

/**
 * Serves the scope's page for a ring or an acquisition, to this machine only. The scope never holds
 * a writer back. A file is shown whole: the scope opens it again, and takes no frame of yours.
 *
 * @throws `ERR_SCOPE_PORT` if the port cannot be had.
 */
export async function serveScope(
  source: Ring<NumberArray> | Acquisition,
  options: ServeScopeOptions = {},
): Promise<ScopeServer> {
  const { serveSource } = await import('./serve-source.js');
  return serveSource(source, options);
}
