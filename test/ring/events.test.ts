import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Ring } from '../../lib/index.js';
import { withCode } from '../support/matchers.js';
import { startWorker } from '../support/processes.js';

const SECOND = 1_000_000_000n;

function setUp(options = {}) {
  const ring = Ring.create(Int16Array, { capacity: 64, ...options });
  onTestFinished(() => ring.close());
  return { ring, writer: ring.writer() };
}

describe('the description', () => {
  test('has defaults, and takes one value for all channels', () => {
    expect(setUp({ channels: 2 }).ring).toMatchObject({
      channelNames: ['CH1', 'CH2'],
      units: ['', ''],
      scale: [1, 1],
      offset: [0, 0],
      complex: false,
      centerFrequency: undefined,
    });
    const { ring } = setUp({ channels: 2, units: 'µV', scale: [2, -3], centerFrequency: 0 });
    expect(ring).toMatchObject({ units: ['µV', 'µV'], scale: [2, -3], centerFrequency: 0 });
    expect(() => ring.units.push('')).toThrow(TypeError);
  });

  test.each([
    [{ channelNames: ['a'] }, 'channelNames must be a list of 2'],
    [{ channelNames: 'a,b' }, 'channelNames must be an array'],
    [{ units: ['V', 1] }, 'units[1] must be a string'],
    [{ scale: 0 }, 'scale must be a number other than 0'],
    [{ offset: Number.NaN }, 'offset must be a number'],
    [{ channels: 3, complex: true }, 'channels must be even'],
    [{ units: 'x'.repeat(5 << 20) }, 'at most 8 MiB'],
  ])('is refused if wrong (%#)', (options, message) => {
    expect(() => setUp({ channels: 2, ...options })).toThrow(message);
  });

  test('reaches another thread, with the gaps and the times', async () => {
    const { ring, writer } = setUp({ rate: 2, channelNames: ['U'], units: 'V' });
    writer.stamp(SECOND);
    writer.write([1]);
    writer.gap(3, 'outage');
    const body = `
      const ring = ringdaq.Ring.open(workerData);
      parentPort.postMessage([ring.channelNames, ring.units, ring.losses, ring.timeAt(1)]);
      ring.close();`;
    const [seen] = await once(startWorker(body, ring.handle), 'message');
    expect(seen).toEqual([
      ['U'],
      ['V'],
      [{ position: 1, frames: 3, cause: 'outage' }],
      3n * SECOND,
    ]);
  });
});

describe('gaps', () => {
  test('of one kind at one position add up, and one of unknown size stays apart', () => {
    const { ring, writer } = setUp({ start: 2 ** 40 });
    writer.gap(2, 'overrun');
    expect(ring.losses).toEqual([{ position: 2 ** 40, frames: 2, cause: 'overrun' }]);
    writer.gap(0, 'overrun');
    writer.gap(5, 'outage', { estimated: true });
    writer.gap(1, 'overrun');
    ring.close();
    expect(ring.lost).toBe(8);
    expect(ring.losses.map(({ position: _, ...gap }) => gap)).toEqual([
      { frames: 3, cause: 'overrun' },
      { frames: 0, cause: 'overrun' },
      { frames: 5, cause: 'outage', estimated: true },
    ]);
  });

  test('never hold back a writer whose readers only take frames', () => {
    const { ring, writer } = setUp({ capacity: 1 << 16, rate: 1 });
    const reader = ring.reader();
    writer.stamp(0n);
    for (let i = 0; i < 50_000; i++) {
      writer.gap(1, 'bad-data');
      writer.write([i]);
    }
    expect([reader.available, ring.lost, ring.losses.at(-1).position]).toEqual([
      50_000, 50_000, 49_999,
    ]);
    expect([ring.timeAt(49_999), ring.timeAt(5)]).toEqual([2n * 49_999n * SECOND, undefined]);
  });

  test('are refused if wrong', () => {
    const { ring, writer } = setUp();
    expect(() => writer.gap(1.5, 'outage')).toThrow(withCode('ERR_OUT_OF_RANGE'));
    expect(() => writer.gap(1, 'bad luck')).toThrow("'kernel-drop'");
    writer.gap(Number.MAX_SAFE_INTEGER, 'outage');
    expect(() => writer.gap(2, 'outage')).toThrow('2^53');
    expect(ring.lost).toBe(Number.MAX_SAFE_INTEGER);
  });
});

describe('times', () => {
  test('follow the rate from each stamp, through gaps, and backwards from the first', () => {
    const { ring, writer } = setUp({ rate: 1 });
    expect([ring.timeAt(0), ring.positionAt(0n)]).toEqual([undefined, undefined]);
    writer.write([0, 1]);
    writer.stamp(new Date(10_000));
    writer.gap(3, 'outage'); // a stamp is for the next frame, whichever comes first
    writer.write([2, 3]);
    writer.gap(2, 'overrun');
    writer.write([4]);
    writer.stamp(100n * SECOND);
    writer.write([5]);
    const seconds = [5n, 6n, 10n, 11n, 14n, 100n, 101n];
    expect(seconds.map((_, position) => ring.timeAt(position) / SECOND)).toEqual(seconds);
    expect(seconds.map((time) => ring.positionAt(time * SECOND))).toEqual([0, 1, 2, 3, 4, 5, 6]);
    expect([0n, 12n, 50n].map((time) => ring.positionAt(time * SECOND))).toEqual([0, 4, 5]);
    expect(ring.reader({ from: new Date(11_000) }).peek(1)[0]).toBe(3);
    expect(() => ring.reader({ from: new Date(200_000) })).toThrow('has reached');
  });

  test('are unknown after a gap of unknown size, until the next stamp', () => {
    const { ring, writer } = setUp({ rate: 1 });
    writer.stamp(0n);
    writer.write([0]);
    writer.gap(0, 'outage');
    writer.write([1]);
    writer.gap(0, 'outage');
    writer.stamp(9n);
    writer.write([2]);
    expect([0, 1, 2].map((position) => ring.timeAt(position))).toEqual([0n, undefined, 9n]);
    expect(ring.positionAt(1n)).toBe(2);
  });

  test('without a rate are those of the last stamp', () => {
    const { ring, writer } = setUp();
    writer.write([0]);
    writer.stamp(5n);
    writer.write([1, 2]);
    writer.stamp(8n);
    writer.write([3]);
    expect([0, 1, 2, 3].map((position) => ring.timeAt(position))).toEqual([undefined, 5n, 5n, 8n]);
    expect([6n, 9n].map((time) => ring.positionAt(time))).toEqual([3, undefined]);
  });

  test.each([5, new Date(Number.NaN), new Date('2300-01-01'), 2n ** 63n])('refuse %s', (time) => {
    expect(() => setUp().writer.stamp(time)).toThrow('time must be');
  });
});

test.each([
  [Float32Array, Uint32Array.of(1, 0x7fa00001, 0xffa00002)],
  [Float64Array, BigUint64Array.of(1n, 0x7ff4000000000001n, 0xfff4000000000002n)],
])('a short read of %o keeps the bits of a signalling NaN', (type, bits) => {
  using ring = Ring.create(type, { capacity: 8 });
  const reader = ring.reader();
  ring.writer().write(new type(bits.buffer));
  const target = new type(3);
  expect(reader.read(target)).toBe(3);
  expect(new bits.constructor(target.buffer)).toEqual(bits);
});
