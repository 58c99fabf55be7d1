import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Ring } from '../../lib/index.js';
import { counting, opened, take } from '../acquire/reading.js';
import { readBack, sidecarOf } from '../record/support.js';
import { withCode } from '../support/matchers.js';
import { sharedName } from '../support/names.js';
import { portable } from '../support/platform.js';
import { tempFolder } from '../support/temp.js';

function setUp(options = {}, type = Int32Array) {
  const ring = Ring.create(type, { capacity: 100, rate: 1000, units: 'V', ...options });
  onTestFinished(() => ring.close());
  return { ring, writer: ring.writer() };
}

/** Whether a change to the first unread frame of one ring shows in the other. */
async function sharesMemory(ring, other) {
  using reader = other.reader({ mode: 'lossy' });
  await reader.wait(1);
  using own = ring.reader({ mode: 'lossy' });
  const frames = own.peek();
  const index = frames.indexOf(reader.peek(1)[0]);
  frames[index] ^= 1 << 30;
  const shows = reader.peek(1)[0] === frames[index];
  frames[index] ^= 1 << 30;
  return shows;
}

describe('a Ring', () => {
  test('is read in place, with its positions, and may be described anew', async () => {
    const { ring, writer } = setUp({ start: 500 });
    writer.write([1, 2]);
    writer.gap(3, 'outage');
    writer.write([3]);
    const daq = await opened(ring, { scale: 2 });
    expect(await sharesMemory(ring, daq.ring)).toBe(true);
    expect(daq).toMatchObject({ units: ['V'], scale: [2], lost: 3, losses: [{ position: 502 }] });
    expect(ring.scale).toEqual([1]);
    expect(daq.capturesSync({ level: 6 }).next().value).toMatchObject({ trigger: 502, gap: true });
    expect(() => daq.ring.writer()).toThrow(withCode('ERR_RING_BUSY'));
  });

  test('keeps its frames for the consumers, whatever its other readers do', async () => {
    const { ring, writer } = setUp();
    const other = ring.reader();
    const daq = await opened(ring);
    other.consume(writer.write(counting(150)));
    expect(writer.space).toBe(0);
    await daq.record(join(tempFolder(), 'a.npy'), { frames: 30 });
    expect(writer.space).toBe(30);
    daq.close();
    expect(writer.write(counting(150))).toBe(100);
  });

  test('goes on after stop(), which ends only the acquisition', async () => {
    const { ring, writer } = setUp();
    const daq = await opened(ring);
    const reader = daq.ring.reader();
    writer.write([1, 2]);
    daq.stop();
    writer.write([3]);
    writer.gap(1, 'overrun');
    writer.end(new Error('later'));
    expect(await take(reader)).toEqual({ samples: [1, 2] });
    expect([daq.ring.position, daq.lost, ring.position]).toEqual([2, 0, 3]);
  });

  test('of 64-bit integers is copied, as doubles', async () => {
    const { ring, writer } = setUp({}, BigInt64Array);
    writer.write([5n]);
    writer.end();
    expect(await take((await opened(ring)).ring.reader())).toEqual({ samples: [5] });
  });
});

describe.skipIf(portable).each([
  ['in place', 100, true],
  ['copied', 200, false],
])('ring:NAME, %s,', (_, capacity, inPlace) => {
  function named(options) {
    const { name } = sharedName();
    return { name, source: `ring:${name}`, ...setUp({ name, ...options }) };
  }

  test('counts from 0 where it joins, and has the gaps and times from there on', async () => {
    const { ring, writer, source } = named({ start: 70, channelNames: ['U'] });
    writer.stamp(0n);
    writer.write([1]);
    writer.gap(9, 'overrun');
    writer.write([2]);
    const daq = await opened(`${source}?from=now`, { capacity });
    writer.write([3]);
    writer.gap(4, 'counter-gap');
    writer.write([4]);
    writer.end();
    const reader = daq.ring.reader();
    expect(await sharesMemory(ring, daq.ring)).toBe(inPlace);
    expect([reader.position, await take(reader), daq.ring.position]).toEqual([
      0,
      { samples: [3, 4] },
      2,
    ]);
    const losses = [{ position: 1, frames: 4, cause: 'counter-gap' }];
    expect(daq).toMatchObject({ channelNames: ['U'], units: ['V'], lost: 4, losses });
    expect([daq.timeAt(0), daq.timeAt(1), daq.positionAt(0n)]).toEqual([
      11_000_000n,
      16_000_000n,
      0,
    ]);

    const path = join(tempFolder(), 'a.wav');
    expect(await daq.record(path)).toMatchObject({ start: 0, losses });
    expect(sidecarOf(path)).toMatchObject({
      source,
      time: '1970-01-01T00:00:00.011Z',
      gaps: losses,
    });
    expect((await readBack(path)).samples).toEqual([3, 4]);
  });

  test('lets the writer go at stop(), and keeps what it has', async () => {
    const { writer, source } = named();
    const daq = await opened(source, { capacity });
    const reader = daq.ring.reader();
    writer.write(counting(100));
    await reader.wait(100);
    const view = reader.peek(100);
    daq.stop();
    for (let turn = 0; turn < 50; turn++) expect(writer.write(counting(100, 1000))).toBe(100);
    expect([...view]).toEqual(counting(100));
    expect(await take(daq.ring.reader())).toEqual({ samples: counting(100) });
  });

  /** Joins a ring, and gets its first three frames. */
  async function joined(options?) {
    const made = named(options);
    const daq = await opened(made.source, { capacity });
    made.writer.write([1, 2, 3]);
    using reader = daq.ring.reader();
    await reader.wait(3);
    return { ...made, daq };
  }

  test('leaves a ring that retains to keep its later frames, after stop()', async () => {
    const { ring, writer, daq } = await joined({ retain: true });
    daq.ring.reader();
    daq.stop();
    expect([writer.write(counting(100)), writer.space, ring.backlog]).toEqual([100, 0, 0]);
  });

  test('lets the writer go at close(), though its ring is open elsewhere', async () => {
    const { writer, daq } = await joined();
    using elsewhere = Ring.open(daq.ring.handle);
    daq.close();
    expect([writer.write(counting(100)), writer.space]).toEqual([100, 100]);
    expect(await take(elsewhere.reader())).toEqual({ samples: [1, 2, 3] });
  });

  test('lets the writer log on after stop(), and an idle consumer keeps its gaps', async () => {
    const { writer, daq } = await joined();
    const captures = daq.captures({ level: 6 });
    writer.gap(2, 'outage');
    writer.write([9]);
    await daq.ring.reader().wait(4);
    daq.stop();
    let written = 0;
    for (let turn = 0; turn < 17_000; turn++) {
      writer.gap(1, 'overrun');
      written += writer.write([0]);
    }
    expect(written).toBe(17_000);
    expect((await captures.next()).value).toMatchObject({ trigger: 3, gap: true });
    expect(daq.lost).toBe(2);
  });

  test('counts the retained frames that were overwritten before it joined', async () => {
    const { ring, writer, source } = named({ retain: true });
    ring.reader({ mode: 'lossy' });
    writer.write(counting(100));
    writer.write(counting(7));
    writer.end();
    const daq = await opened(source, { capacity });
    await take(daq.ring.reader());
    expect(daq.lost).toBe(7);
  });

  test('does not keep the name from a new writer, once the stream is over', async () => {
    const { ring, writer, source, name } = named();
    const daq = await opened(source, { capacity });
    writer.write([1]);
    writer.end(new Error('unplugged'));
    ring.close();
    expect(await take(daq.ring.reader())).toMatchObject({
      samples: [1],
      error: { message: 'unplugged' },
    });
    setUp({ name });
  });
});

test.skipIf(portable)(
  'a ring that is nearly full is copied, so that its writer has room',
  async () => {
    const { name } = sharedName();
    const { writer } = setUp({ name });
    writer.write(counting(90));
    const daq = await opened(`ring:${name}`, { capacity: 100 });
    expect(await writer.wait(100)).toBe(true);
    expect(daq.ring.position).toBeLessThanOrEqual(90);
  },
);

test.skipIf(portable)(
  'what a lossy copy misses is a gap, and the times after it are right',
  async () => {
    const { name } = sharedName();
    const { writer } = setUp({ name });
    const daq = await opened(`ring:${name}?mode=lossy`, { capacity: 10 });
    writer.stamp(0n);
    for (let index = 0; index < 5000; index += 50) {
      writer.write(counting(45, index));
      writer.gap(5, 'counter-gap');
    }
    writer.end();
    const { samples } = await take(daq.ring.reader());
    expect(daq.losses).toContainEqual(expect.objectContaining({ cause: 'overrun' }));
    expect(samples.length + daq.lost).toBe(5000);
    expect(samples.map((_, position) => Number(daq.timeAt(position) / 1_000_000n))).toEqual(
      samples,
    );
  },
);
