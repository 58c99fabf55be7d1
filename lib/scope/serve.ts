import { statSync } from 'node:fs';
import { Acquisition } from '../acquire/acquisition.js';
import { Ring } from '../ring/ring.js';
import { checkInteger, checkObject, checkString } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType } from '../support/errors.js';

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
  const daq = source instanceof Acquisition ? source : undefined;
  const ring = daq?.ring ?? source;
  if (!(ring instanceof Ring)) throw invalidType('source', 'a Ring or an Acquisition', source);
  if (ring.type.name.startsWith('Big')) {
    throw invalidType('source', 'a ring of numbers; acquire(ring) makes one of it', ring.type);
  }
  const { port = 0, title } = checkObject('options', options);
  checkInteger('port', port, 0, 65_535);
  if (title !== undefined) checkString('title', title);

  const { Scope } = await import('./scope.js');
  const file = daq && isStoredFile(daq) ? await daq.reopen?.() : undefined;
  try {
    const scope = await Scope.open(file ? { port, title, file } : { port, title, ring });
    const close = () => scope.close().finally(() => file?.close());
    return { url: scope.url, close, [Symbol.asyncDispose]: close };
  } catch (error) {
    file?.close();
    throw error;
  }
}

/** @internal Whether it reads a regular file at full speed. Unlike a simulation, that has an end. */
export function isStoredFile({ live, source, reopen }: Acquisition): boolean {
  if (live || !reopen || /^(sim:|standard input$)/i.test(source)) return false;
  return statSync(source, { throwIfNoEntry: false })?.isFile() ?? false;
}
