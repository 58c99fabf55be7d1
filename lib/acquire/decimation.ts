// An acquisition at a lower rate, as the source of a second one.
import { formatOf } from '../formats/sample-format.js';
import { mergeDescriptions } from '../ring/description.js';
import type { Opening, OpenSource } from '../sources/opening.js';
import { checkInteger } from '../support/checks.js';
import { outOfRange } from '../support/errors.js';
import type { Acquisition } from './acquisition.js';
import type { AcquireOptions } from './options.js';

const MAX_DECIMATION = 100_000;
/** The limit on the factor times the channels. The filter holds about 150 doubles for each. */
const MAX_FILTER_SIZE = 2 ** 18;

export function decimationFactor({ decimate = 1 }: AcquireOptions): number {
  return checkInteger('decimate', decimate, 1, MAX_DECIMATION);
}

export function openDecimation(input: Acquisition, factor: number, { warn }: Opening): OpenSource {
  const { ring, channels, rate } = input;
  if (factor * channels > MAX_FILTER_SIZE) {
    const most = Math.floor(MAX_FILTER_SIZE / channels);
    throw outOfRange('decimate', `at most ${most} for ${channels} channels`, factor);
  }
  input.warnings.forEach(warn);

  const { interpretation } = input.content;
  const original = rate ? `${input.format} at ${Number(rate.toPrecision(12))} Hz` : input.format;
  const fitsFloats = ring.type.BYTES_PER_ELEMENT <= 2 || ring.type === Float32Array;
  return {
    name: input.source,
    timing: input.live ? 'clocked' : 'stored',
    hasOwnTimes: true,
    needsEventLoop: ring.mapping.fedByEventLoop,
    content: {
      ...mergeDescriptions(ring, {}),
      format: formatOf(fitsFloats ? 'f32' : 'f64'),
      channels,
      rate: rate && rate / factor,
      recordedAt: ring.mapping.provenance.recordedAt,
      decimatedFrom: input.content.format,
      interpretation: {
        kind: `${interpretation?.kind ?? 'samples'}, decimated by ${factor} from ${original}`,
        leftOut: interpretation?.leftOut,
      },
    },
    start: (source) => source.decimateRing(ring.handle, factor),
    beforeStop() {
      input.stop();
      return 0;
    },
  };
}
