// What `serveScope` does. It is loaded on first use.
import { Acquisition } from '../acquire/acquisition.js';
import { Ring } from '../ring/ring.js';
import { checkInteger, checkObject, checkString } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { invalidType } from '../support/errors.js';
import { Scope } from './scope.js';

export async function serveSource(
  source: Ring<NumberArray> | Acquisition,
  options: { port?: number | undefined; title?: string | undefined },
) {
  const daq = source instanceof Acquisition ? source : undefined;
  const ring = daq?.ring ?? source;
  if (!(ring instanceof Ring)) throw invalidType('source', 'a Ring or an Acquisition', source);
  if (ring.type.name.startsWith('Big')) {
    throw invalidType('source', 'a ring of numbers; acquire(ring) makes one of it', ring.type);
  }
  const { port = 0, title } = checkObject('options', options);
  checkInteger('port', port, 0, 65_535);
  if (title !== undefined) checkString('title', title);

  const file = daq?.isStoredFile ? await daq.reopen?.() : undefined;
  try {
    const scope = await Scope.open(file ? { port, title, file } : { port, title, ring });
    const close = () => scope.close().finally(() => file?.close());
    return { url: scope.url, close, [Symbol.asyncDispose]: close };
  } catch (error) {
    file?.close();
    throw error;
  }
}
