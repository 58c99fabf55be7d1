import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EdgeSearch } from '../../lib/scope/edge-search.js';
import { StreamMonitor } from '../../lib/scope/stream-monitor.js';
import { testStream } from './support.js';

test('a single sweep takes the first edge after it was set, however the frames arrive', () => {
  const size = fc.integer({ min: 1, max: 1500 });
  const property = fc.property(size, size, fc.array(size), (before, quiet, blocks) => {
    const { ring, write } = testStream();
    const first = before + quiet;
    const pulses = (position) => (position >= first && (position - first) % 300 < 10 ? 4 : 0);
    const monitor = new StreamMonitor(ring);
    write(before, pulses);
    const settings = { mode: 'single', channel: 0, slope: 'rising', level: 1, hysteresis: 0 };
    const search = new EdgeSearch(monitor, { ...settings, holdoff: 0 }, 100);
    for (const frames of [...blocks, 2000]) {
      write(frames, pulses);
      const complete = ring.position >= first + search.post;
      expect(search.latest()).toEqual(
        complete ? { position: first, crossing: first - 0.75 } : undefined,
      );
    }
    monitor.close();
    ring.close();
  });
  fc.assert(property, { seed: 1 });
});
