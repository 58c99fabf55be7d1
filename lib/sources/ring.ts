// Rings as sources: `ring:NAME`, and a Ring object.
import { formatMismatch } from '../formats/content.js';
import { formatOf, formatOfArray } from '../formats/sample-format.js';
import { mergeDescriptions } from '../ring/description.js';
import { Ring } from '../ring/ring.js';
import type { NumberArray } from '../support/element-type.js';
import type { Address } from './address.js';
import type { Opening, OpenSource } from './opening.js';

/**
 * `ring:NAME` behaves as a copy of the ring does: it has a capacity of its own, counts positions
 * from 0, and can be stopped without touching the writer. Where a view can do all that, it is one.
 */
export function openNamedRing(address: Address, opening: Opening): OpenSource {
  const lossy = address.choice('mode', ['lossless', 'lossy']) === 'lossy';
  const fromNow = address.choice('from', ['oldest', 'now']) === 'now';
  address.checkUsed();
  const ring = Ring.open(address.target);
  opening.resources.add(() => ring.close());

  const copy = copyOf(ring, `ring:${address.target}`, opening, { lossy, fromNow });
  return {
    ...copy,
    view(description, capacity) {
      const { native, first } = ring.mapping;
      // A copy frees the space of the frames that are there already, and counts those that were
      // overwritten unread. A view does neither, so it must not have to.
      const isWholeAndOver = native.isOver() && native.oldest() === first;
      const held = fromNow || isWholeAndOver ? 0 : native.head() - native.oldest();
      const suits = !lossy && capacity <= ring.capacity && held <= ring.capacity / 2;
      if (!suits || !canBeViewed(ring, opening)) return undefined;
      using _viewed = ring;
      return ring.view(description, { fromNow, likeCopy: true });
    },
  };
}

/** The caller keeps its own Ring object, whatever becomes of the acquisition. */
export function openRingObject(given: Ring, opening: Opening): OpenSource {
  const { provenance, fedByEventLoop, isView } = given.mapping;
  const ring = Ring.open(given.handle);
  opening.resources.add(() => ring.close());

  const copy = copyOf(ring, provenance.source, opening, {});
  const format = provenance.format === undefined ? undefined : formatOf(provenance.format);
  return {
    ...copy,
    content: { ...copy.content, recordedAt: provenance.recordedAt },
    needsEventLoop: fedByEventLoop,
    view(description) {
      if (isView || !canBeViewed(ring, opening)) return undefined;
      // Nothing is decoded, so the source's own encoding still holds.
      if (format) this.content = { ...this.content, format };
      using _viewed = ring;
      return ring.view(description);
    },
  };
}

/** A view has the ring's own type, capacity and name. */
function canBeViewed(ring: Ring, { options }: Opening): ring is Ring<NumberArray> {
  const { capacity = ring.capacity, name } = options;
  return (
    formatOfArray(ring.type.name).type === ring.type &&
    capacity === ring.capacity &&
    name === undefined
  );
}

function copyOf(
  ring: Ring,
  name: string,
  { options }: Opening,
  { lossy = false, fromNow = false },
): OpenSource {
  const format = formatOfArray(ring.type.name);
  if (options.format !== undefined && options.format !== format.name) {
    throw formatMismatch(name, format.name, options.format);
  }
  const { channels, rate } = ring;
  return {
    name,
    timing: 'clocked',
    hasOwnTimes: true,
    content: { ...mergeDescriptions(ring, {}), format, channels, rate },
    start(source) {
      source.copyRing(ring.handle, lossy, ring.locate(fromNow ? 'now' : 'oldest'));
      ring.close();
    },
  };
}
