import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Ring } from '../../lib/ring/index.js';
import { RingdaqError } from '../../lib/support/errors.js';
import { withCode } from '../support/matchers.js';

const count = (first, length) => Int32Array.from({ length }, (_, i) => first + i);

function open(options, readerOptions) {
  const ring = Ring.create(Int32Array, options);
  onTestFinished(() => ring.close());
  return { ring, reader: ring.reader(readerOptions), writer: ring.writer() };
}

describe('frames arrive in order', () => {
  const shapes = [
    [Uint8Array, 3],
    [Float32Array, 3],
    [Float64Array, 3],
    [BigInt64Array, 1],
    [Int16Array, 2500],
  ];
  const starts = [0, 2 ** 31 - 500, 2 ** 32 - 500, 2 ** 52 - 500];

  test.each(shapes)('%o with %i channels, from any start', (type, channels) => {
    const cast = type === BigInt64Array ? BigInt : Number;
    const scale = channels > 100 ? 6 : 1500;
    const frames = (position, length) =>
      new type(length * channels).map((_, i) => cast(((position % 251) * channels + i) % 251));
    const bytes = (view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength);
    const size = fc.oneof(fc.nat(4), fc.nat(scale));
    const rounds = fc.array(fc.tuple(size, size, fc.boolean()), { minLength: 30, maxLength: 30 });

    const property = fc.property(
      fc.integer({ min: 1, max: scale }),
      fc.constantFrom(...starts),
      rounds,
      (capacity, first, script) => {
        const start = first && channels > 100 ? first + 490 : first;
        using ring = Ring.create(type, { capacity, channels, start });
        const [writer, reader, lossy] = [
          ring.writer(),
          ring.reader(),
          ring.reader({ mode: 'lossy' }),
        ];
        let [head, tail] = [start, start];
        for (const [toWrite, toRead, inPlace] of script) {
          const fits = Math.min(toWrite, capacity - (head - tail));
          if (inPlace) {
            writer.reserve(fits).set(frames(head, fits));
            writer.commit(fits);
          } else expect(writer.write(frames(head, toWrite))).toBe(fits);
          head += fits;

          const taken = Math.min(toRead, head - tail);
          const copy = new type(toRead * channels);
          if (inPlace) expect(reader.read(copy)).toBe(taken);
          else copy.set(reader.peek(taken));
          expect(bytes(copy.subarray(0, taken * channels)).equals(bytes(frames(tail, taken)))).toBe(
            true,
          );
          if (!inPlace) reader.consume(taken);
          tail += taken;
          expect([ring.position, writer.position, reader.position, reader.available]).toEqual([
            head,
            head,
            tail,
            head - tail,
          ]);
        }
        const held = Math.min(capacity, head - start);
        expect([lossy.lost, lossy.available]).toEqual([head - start - held, held]);
        expect(bytes(lossy.peek()).equals(bytes(frames(head - held, held)))).toBe(true);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 25 });
  });
});

describe('the writer', () => {
  test('is held back by the slowest lossless reader, from the moment it joins until it leaves', () => {
    const { ring, reader: fast, writer } = open({ capacity: 10 });
    writer.write(count(0, 10));
    fast.consume(10);
    expect(writer.space).toBe(10);
    const slow = ring.reader();
    expect(writer.write([10])).toBe(0);
    slow.consume(3);
    expect(writer.write(count(10, 9))).toBe(3);
    slow.close();
    expect(writer.space).toBe(7);
  });

  test('overwrites when nobody reads, unless the ring retains', () => {
    for (const retain of [false, true]) {
      using ring = Ring.create(Int32Array, { capacity: 4, retain });
      const writer = ring.writer();
      writer.write(count(0, 4));
      expect(writer.write(count(4, 2))).toBe(retain ? 0 : 2);
      const reader = ring.reader();
      expect(reader.peek()).toEqual(count(retain ? 0 : 2, 4));
      reader.consume(1);
      reader.close();
      expect(writer.space).toBe(retain ? 1 : 4);
    }
  });

  test('of a retaining ring is not let go for good, or unnoticed, by a lossy reader', () => {
    using ring = Ring.create(Int32Array, { capacity: 4, retain: true });
    const [writer, monitor] = [ring.writer(), ring.reader({ mode: 'lossy' })];
    writer.write(count(0, 4));
    writer.write(count(4, 3));
    monitor.consume(monitor.available);
    monitor.close();
    expect([writer.space, monitor.lost, ring.reader().lost, ring.backlog]).toEqual([0, 3, 3, 4]);
  });

  test('is alone, can hand over, and cannot follow the end', () => {
    const { ring, reader, writer } = open({ capacity: 4 });
    expect(() => ring.writer()).toThrow(withCode('ERR_RING_BUSY'));
    writer.write([1]);
    writer.close();
    const next = ring.writer();
    next.write([2]);
    next.end();
    expect([...reader.peek()]).toEqual([1, 2]);
    expect(() => next.write([3])).toThrow(withCode('ERR_RING_ENDED'));
    expect(() => ring.writer()).toThrow(withCode('ERR_RING_ENDED'));
  });

  test('publishes a reservation in parts, and no more than that', () => {
    const { reader, writer } = open({ capacity: 8 });
    writer.reserve(5).set(count(0, 5));
    expect(reader.available).toBe(0);
    writer.commit(2);
    expect(() => writer.commit(4)).toThrow(RangeError);
    writer.commit();
    expect(reader.peek()).toEqual(count(0, 5));
    expect(() => writer.reserve(4)).toThrow(withCode('ERR_OUT_OF_RANGE', 'at most the space, 3'));
  });

  test('publishes the right samples when the parts of a reservation straddle the wrap', () => {
    for (let start = 2040; start < 2048; start++) {
      const { reader, writer } = open({ capacity: 1000, start });
      writer.reserve(10).set(count(1, 10));
      for (const frames of [6, 3, 1]) writer.commit(frames);
      expect(reader.peek()).toEqual(count(1, 10));
      reader.consume(8);
      expect(reader.peek()).toEqual(count(9, 2));
    }
  });

  test.each([10, 5000])('keeps the %i frames that it waited for when a reader joins', (frames) => {
    using ring = Ring.create(Int32Array, { capacity: 8000 });
    const writer = ring.writer();
    writer.write(count(0, 8000));
    expect([writer.space, writer.waitSync(frames)]).toEqual([8000, true]);
    const reader = ring.reader();
    writer.reserve(frames).set(count(8000, frames));
    writer.commit();
    expect(reader.peek()).toEqual(count(reader.position, 8000));
    expect([writer.space, reader.lost]).toEqual([0, 0]);
  });

  test('refuses part of a frame, and samples of another type', () => {
    const { writer } = open({ capacity: 8, channels: 2 });
    expect(() => writer.write([1, 2, 3])).toThrow(RangeError);
    expect(() => writer.write(new Float64Array(2))).toThrow(TypeError);
    expect(writer.position).toBe(0);
  });

  test('waits for space', async () => {
    const { reader, writer } = open({ capacity: 4 });
    writer.write(count(0, 4));
    expect(writer.waitSync(1, { timeout: 2 })).toBe(false);
    const waiting = writer.wait(2);
    reader.consume(1);
    expect(await writer.wait(2, { timeout: 2 })).toBe(false);
    reader.consume(1);
    expect(await waiting).toBe(true);
    await expect(writer.wait(5)).rejects.toThrow(RangeError);
  });
});

describe('a lossy reader', () => {
  test('can tell that its view was overwritten, and counts it as lost', () => {
    const { reader, writer } = open({ capacity: 8 }, { mode: 'lossy' });
    writer.write(count(0, 8));
    reader.peek(4);
    expect(reader.intact).toBe(true);
    expect(writer.write(count(8, 6))).toBe(6);
    expect([reader.intact, reader.available, reader.position]).toEqual([false, 8, 0]);
    expect([reader.consume(2), reader.available, reader.consume(2)]).toEqual([false, 8, false]);
    expect([reader.lost, reader.position]).toEqual([6, 6]);
    expect(reader.peek()).toEqual(count(6, 8));
    expect(reader.consume(8)).toBe(true);
  });

  test('is not talked out of that by a failed peek, or by catching up', () => {
    const { reader, writer } = open({ capacity: 8 }, { mode: 'lossy' });
    writer.write(count(0, 8));
    reader.peek(8);
    writer.write(count(8, 8));
    expect(() => reader.peek(9)).toThrow(RangeError);
    expect([reader.intact, reader.consume(8)]).toEqual([false, false]);
    reader.peek(8);
    reader.consume(8);
    writer.write(count(16, 8));
    writer.write(count(24, 8));
    expect([reader.lost, reader.intact]).toEqual([16, false]);
  });

  test('that is a little too slow still gets most views whole', () => {
    const { reader, writer } = open({ capacity: 1000 }, { mode: 'lossy' });
    writer.write(count(0, 100));
    let whole = 0;
    for (let round = 0; round < 2000; round++) {
      reader.peek(10);
      writer.write(count(0, 11));
      if (reader.consume(10)) whole++;
    }
    expect(whole).toBeGreaterThan(1900);
    expect(10 * whole + reader.lost).toBe(reader.position);
  });

  test('can tell that a reservation covers its view', () => {
    const { reader, writer } = open({ capacity: 8000 }, { mode: 'lossy' });
    writer.write(count(0, 8000));
    const view = reader.peek(100);
    writer.reserve(8000).fill(-1);
    expect([view.includes(-1) && reader.intact, reader.consume(100)]).toEqual([false, false]);
  });

  test('counts right when it is lapped by more than 2^32 frames', () => {
    using ring = Ring.create(Uint8Array, { capacity: 2 ** 20 });
    const [reader, writer] = [ring.reader({ mode: 'lossy' }), ring.writer()];
    while (writer.position <= 2 ** 32) {
      writer.reserve(2 ** 20);
      writer.commit();
    }
    expect([reader.lost, reader.available]).toEqual([2 ** 32, 2 ** 20]);
  });
});

describe('readers', () => {
  test('start where they ask to', () => {
    using ring = Ring.create(Int32Array, { capacity: 4 });
    const writer = ring.writer();
    for (let i = 0; i < 10; i++) writer.write([i]);
    const seen = ['oldest', 'now', 8, 1].map((from) => {
      const { position, lost } = ring.reader({ from });
      return [position, lost];
    });
    expect(seen).toEqual([
      [6, 0],
      [10, 0],
      [8, 0],
      [6, 5],
    ]);
    expect(() => ring.reader({ from: 11 })).toThrow(RangeError);
  });

  test('number up to 32', () => {
    using ring = Ring.create(Int32Array, { capacity: 4 });
    const readers = Array.from({ length: 32 }, () => ring.reader());
    expect(() => ring.reader()).toThrow(withCode('ERR_RING_BUSY'));
    readers[20].close();
    expect(ring.reader().available).toBe(0);
  });

  test('drain after the end', async () => {
    const { reader, writer } = open({ capacity: 8 });
    const waiting = reader.wait(5);
    writer.write(count(0, 3));
    writer.end();
    expect([await waiting, reader.waitSync(3), reader.ended]).toEqual([false, true, false]);
    expect(() => reader.peek(4)).toThrow(withCode('ERR_OUT_OF_RANGE', 'available, 3'));
    reader.consume(3);
    expect([reader.ended, reader.error]).toEqual([true, undefined]);
  });

  test("get the source's error after the data", async () => {
    const { reader, writer } = open({ capacity: 8 });
    writer.write(count(0, 3));
    writer.end(new RingdaqError('ERR_DEVICE', 'unplugged'));
    expect(await reader.wait(3)).toBe(true);
    reader.consume(3);
    await expect(reader.wait(1)).rejects.toThrow(withCode('ERR_DEVICE', 'unplugged'));
    expect(() => reader.waitSync(1)).toThrow(RingdaqError);
  });

  test('are told when the ring of an open writer is closed', async () => {
    const { ring, reader, writer } = open({ capacity: 8 });
    using other = Ring.open(ring.handle);
    const [ownWait, otherReader] = [reader.wait(2), other.reader()];
    writer.write([7]);
    ring.close();
    expect(await ownWait).toBe(false);
    await expect(otherReader.wait(2)).rejects.toThrow(withCode('ERR_WRITER_LOST'));
    expect([...otherReader.peek()]).toEqual([7]);
  });

  test('are told when a throw takes a ring and its writer out of scope', () => {
    using ring = Ring.create(Int32Array, { capacity: 8 });
    expect(() => {
      using own = Ring.open(ring.handle);
      using writer = own.writer();
      writer.write(null);
    }).toThrow(TypeError);
    expect(ring.reader().error).toEqual(withCode('ERR_WRITER_LOST'));
  });

  test('that never have to wait still let timers run', async () => {
    const { reader, writer } = open({ capacity: 8 });
    writer.write([1]);
    const signal = AbortSignal.timeout(1);
    const spin = async () => {
      for (;;) await reader.wait(1, { signal });
    };
    await expect(spin()).rejects.toThrow(expect.objectContaining({ name: 'TimeoutError' }));
  });
});

describe.each(['windows', 'windowsSync'])('%s', (method) => {
  async function collect(options, error) {
    const { reader, writer } = open({ capacity: 16 });
    writer.write(count(0, 10));
    writer.end(error);
    const seen = [];
    try {
      for await (const view of reader[method](options)) seen.push(view.join(''));
    } catch ({ message }) {
      seen.push(message);
    }
    return seen.join(' ');
  }

  test('overlap, abut or skip', async () => {
    expect(await collect({ size: 4, hop: 3 })).toBe('0123 3456 6789');
    expect(await collect({ size: 4 })).toBe('0123 4567');
    expect(await collect({ size: 2, hop: 7, partial: true })).toBe('01 78');
  });

  test('give the rest if asked, and then the error', async () => {
    expect(await collect({ size: 4, partial: true }, new Error('lost'))).toBe('0123 4567 89 lost');
  });

  test('throw on timeout, and go on after a break', async () => {
    const { reader, writer } = open({ capacity: 16 });
    writer.write(count(0, 3));
    for await (const _ of reader[method]({ size: 2 })) break;
    const next = async () => reader[method]({ size: 2, timeout: 1 }).next();
    await expect(next()).rejects.toThrow(withCode('ERR_TIMEOUT', '1 of 2'));
  });
});

test('a handle is refused once its ring is gone', () => {
  const ring = Ring.create(Int32Array, { capacity: 4, channels: 2, rate: 0.5 });
  const { handle } = ring;
  const opened = Ring.open(handle);
  expect([opened.type, opened.capacity, opened.channels, opened.rate]).toEqual([
    Int32Array,
    4,
    2,
    0.5,
  ]);
  ring.close();
  opened.close();
  expect(() => Ring.open(handle)).toThrow(withCode('ERR_STALE_HANDLE'));
});

test('console.log shows what a ring holds', () => {
  const { ring, reader, writer } = open({
    capacity: 8,
    rate: 50,
    channelNames: ['I'],
    units: 'mA',
  });
  writer.write(count(0, 5));
  reader.consume(2);
  expect(inspect(ring, { breakLength: Infinity })).toBe(
    "Ring<Int32Array> { capacity: 8, channelNames: [ 'I' ], units: [ 'mA' ], rate: 50, position: 5, backlog: 3 }",
  );
  ring.close();
  expect(inspect(ring)).toBe('Ring<Int32Array> (closed)');
});
