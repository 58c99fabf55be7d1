import { resolve } from 'node:path';
import type { FileOptions } from '../../binding.js';
import { formatOf, formatOfArray, type SampleFormat } from '../formats/sample-format.js';
import { sidecarPathOf } from '../formats/sidecar.js';
import { isSigmfData } from '../formats/sigmf/names.js';
import type { Container } from '../formats/table.js';
import type { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';
import { now } from '../support/time.js';

/** What native/io/recording.h needs to know, beyond the ring, to write a file and its sidecar. */
export function fileOptionsOf(
  ring: Ring<NumberArray>,
  {
    path,
    container,
    timeOfDay = false,
  }: { path: string; container: Container; timeOfDay?: boolean },
): FileOptions {
  const { source, recordedAt } = ring.mapping.provenance;
  return {
    // The working directory may change while the file is written.
    path: resolve(path),
    sidecarPath: resolve(sidecarPathOf(path, container)),
    container: container === 'sigmf' && isSigmfData(path) ? 'sigmf-data' : container,
    source,
    sourceFormat: sourceFormatOf(ring),
    began: recordedAt ?? now(),
    timeOfDay,
    streamed: false,
  };
}

/** How the ring's samples were encoded when they came. */
export function sourceFormatOf(ring: Ring<NumberArray>): SampleFormat {
  const { format } = ring.mapping.provenance;
  return format === undefined ? formatOfArray(ring.type.name) : formatOf(format);
}
