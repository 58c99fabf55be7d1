import type { Acquisition } from '../acquire/acquisition.js';
import type { AcquireOptions } from '../acquire/options.js';
import type { SeenBytes } from '../formats/seen-bytes.js';
import { withoutSecrets } from '../sources/address.js';
import { oneLine, printDiagnostic } from './output.js';

/** With the command's own start, the first notice comes within two seconds. */
const PATIENCE_MS = 1200;

/**
 * Opens a live source. For as long as it gives no frame, this says so, with what it has sent
 * instead. The notice is repeated only when that changes in kind, as from nothing to text.
 */
export async function acquireWithNotice(
  source: string,
  options: AcquireOptions,
): Promise<Acquisition> {
  const { open } = await import('../acquire/open.js');
  const name = source === '-' ? 'standard input' : withoutSecrets(source);
  let seen: SeenBytes | undefined;
  let daq: Acquisition | undefined;
  let reported: SeenBytes['kind'] | undefined;

  const timer = setInterval(() => {
    if (daq && (daq.ring.closed || daq.ring.position > 0)) return clearInterval(timer);
    const kind = seen?.kind ?? 'nothing';
    if (kind === reported) return;
    reported = kind;
    // Once raw samples are open, a native thread reads them.
    const state = daq
      ? 'It is open, but no whole frame has arrived'
      : (seen?.describe() ?? 'It has not answered');
    printDiagnostic(oneLine(`Waiting for the first frame of ${daq?.source ?? name}. ${state}`));
  }, PATIENCE_MS).unref();

  const onConnect = (bytes: SeenBytes) => {
    seen = bytes;
  };
  try {
    daq = await open(source, options, { onConnect });
    return daq;
  } catch (error) {
    clearInterval(timer);
    throw error;
  }
}
