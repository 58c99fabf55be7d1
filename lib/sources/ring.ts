import { formatOfArray } from '../formats/sample-format.js';
import { Ring } from '../ring/ring.js';
import { outOfRange } from '../support/errors.js';
import type { Address } from './address.js';
import type { Opening, OpenSource } from './opening.js';

/** `ring:NAME`. Its frames are copied, so stopping or falling behind need not touch its writer. */
export function openRing(address: Address, { options, resources }: Opening): OpenSource {
  const name = `ring:${address.target}`;
  const lossy = address.choice('mode', ['lossless', 'lossy']) === 'lossy';
  const fromNow = address.choice('from', ['oldest', 'now']) === 'now';
  address.checkUsed();

  const ring = Ring.open(address.target);
  resources.add(() => ring.close());
  const format = formatOfArray(ring.type.name);
  if (options.format !== undefined && options.format !== format.name) {
    throw outOfRange('format', `${format.name}, as ${name} says, or left out`, options.format);
  }
  return {
    name,
    timing: 'clocked',
    content: { format, channels: ring.channels, rate: ring.rate },
    start(source) {
      source.relayBytes(ring.handle, lossy, fromNow ? ring.position : undefined);
      ring.close();
    },
  };
}
