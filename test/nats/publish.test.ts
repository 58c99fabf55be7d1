import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { acquire, Ring } from '../../lib/index.js';
import { counting, fileWith, opened, readAll, take } from '../acquire/reading.js';
import { ringdaq } from '../cli/in-process.js';
import { withCode } from '../support/matchers.js';
import { tempFolder } from '../support/temp.js';
import { hasServer, sharedServer, startServer, streamOf } from './server.js';
import { ageOut, count, livePublisher, messagesOf, published, publishHere } from './support.js';

const SECOND = 1_000_000_000n;
const server = sharedServer();

describe.runIf(hasServer)('publishing', () => {
  test('goes on while its caller blocks, and after the acquisition is closed', async () => {
    const url = server.newUrl();
    const daq = await acquire('sim:count?frames=5000', { format: 's32le', capacity: 256 });
    const reports = [];
    const done = daq.publish(url, { onProgress: (progress) => reports.push(progress) });
    // Holds the frames, so that the publisher cannot finish before this thread blocks.
    const reader = daq.ring.reader({ from: 0 });
    await vi.waitUntil(() => reports.length > 0, { interval: 2, timeout: 50_000 });
    while (reader.waitSync(1)) reader.consume(reader.available);
    daq.close();
    const result = await done;
    expect(result).toMatchObject({ frames: 5000, lost: 0, start: 0, position: 0 });
    expect(reports.at(-1)).toEqual({ frames: 5000, bytes: result.bytes, lost: 0, stalled: false });
    expect((await readAll(url)).samples).toEqual(counting(5000));
  });

  test('the command creates the stream with its limits, and record needs only the address', async () => {
    const url = server.newUrl();
    const flags = '--format s24le --rate 8k --units mV --frames 900 --max-bytes 2MB --max-age 1h';
    const raw = fileWith('a.raw', Buffer.from(counting(999).flatMap((n) => [n & 255, n >> 8, 0])));
    expect(await ringdaq('publish', raw, url, ...flags.split(' '))).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`${url}: 900 frames`),
      stderr: '',
    });
    const { config } = await (await server.manager()).streams.info(streamOf(url));
    expect(config).toMatchObject({ max_bytes: 2e6, max_age: 3600e9, num_replicas: 1 });

    const path = join(tempFolder(), 'a.wav');
    expect(await ringdaq('record', url, path)).toMatchObject({ code: 0, stderr: '' });
    expect(await readAll(path)).toMatchObject({
      samples: counting(900),
      format: 's24le',
      rate: 8000,
    });
    expect(JSON.parse(readFileSync(`${path}.json`, 'utf8'))).toMatchObject({ units: ['mV'] });
  });

  test('a single frame leaves without waiting for more', async () => {
    const url = server.newUrl();
    const { writer } = await livePublisher(url, { rate: 100 });
    const reader = (await opened(url)).ring.reader();
    for (const value of [7, 8]) {
      writer.write([value]);
      expect((await take(reader, 1)).samples).toEqual([value]);
    }
  });

  test('a failure comes after the frames, at both ends, and warnings come too', async () => {
    const url = server.newUrl();
    function* device() {
      yield Buffer.from([1, 0, 2, 0, 3]);
      throw new Error('unplugged');
    }
    await expect(published(url, device(), { format: 's16le' })).rejects.toEqual(
      withCode('ERR_SOURCE_LOST', 'unplugged'),
    );
    expect(await readAll(url)).toMatchObject({
      samples: [1, 2],
      error: withCode('ERR_SOURCE_LOST', `The source of ${url} failed: Lost the stream: unplugged`),
      warnings: [expect.stringContaining('is partial')],
    });
  });

  test('a stop sends what the ring has, and the next consumer goes on from there', async () => {
    const url = server.newUrl();
    const { ring, writer, publisher, done } = await livePublisher(url);
    writer.write(count(10));
    publisher.stop();
    writer.write(count(5, 10));
    expect(await done).toMatchObject({ frames: 10 });
    writer.end();
    expect(await publishHere(ring, server.newUrl()).done).toMatchObject({ start: 10, frames: 5 });
    expect((await readAll(url)).samples).toEqual(counting(10));
  });

  test('it can start at a time that is yet to come', async () => {
    const url = server.newUrl();
    const job = { notBefore: 3n * SECOND, maxFrames: 4 };
    expect(await published(url, [{ time: 0n }, count(99)], { rate: 10 }, job)).toMatchObject({
      start: 30,
    });
    expect((await readAll(url)).samples).toEqual(counting(4, 30));
  });

  test('thousands of gaps fit the messages of a server that takes only small ones', async () => {
    const url = (await startServer('max_payload: 65536')).newUrl();
    const ring = Ring.create(Int32Array, { capacity: 8000, retain: true });
    const daq = await opened(ring);
    using writer = ring.writer();
    for (let i = 0; i < 1500; i++) {
      writer.gap(1e9, 'counter-gap');
      writer.stamp(BigInt(i) * SECOND);
      writer.write([i]);
    }
    writer.end();
    await publishHere(daq.ring, url).done;
    const copy = await opened(url);
    await take(copy.ring.reader());
    expect(copy.losses).toEqual(ring.losses);
    expect(copy.timeAt(1499)).toBe(1499n * SECOND);
    ring.close();
  });
});

describe.runIf(hasServer)('a second publisher', () => {
  test('is refused while the first is alive, which goes on unharmed', async () => {
    const url = server.newUrl();
    const { writer, done } = await livePublisher(url);
    await expect(published(url, [count(3)])).rejects.toEqual(withCode('ERR_BUSY', 'another'));
    writer.write([5]);
    writer.end();
    await done;
    expect(await readAll(url)).toMatchObject({ samples: [5], lost: 0 });
  });

  test('of several that start at once, one gets the stream', async () => {
    const url = server.newUrl();
    const rivals = await Promise.all([0, 1, 2].map(() => livePublisher(url)));
    for (const { writer } of rivals) writer.end();
    const outcomes = await Promise.all(rivals.map(({ done }) => done.catch((error) => error)));
    expect(outcomes.map(({ code }) => code).sort()).toEqual(['ERR_BUSY', 'ERR_BUSY', undefined]);
  });

  test('goes on after an outage, whose size the times tell', async () => {
    const url = server.newUrl();
    await published(url, [{ time: 0n }, count(10)], { rate: 10 });
    const limits = { maxBytes: 1e6 };
    const later = await opened([{ time: 5n * SECOND }, count(3, 50)], { rate: 10 });
    expect(await publishHere(later.ring, url, { limits }).done).toMatchObject({
      position: 10,
      lost: 40,
    });
    expect(later.warnings).toEqual([`${url} exists, and keeps its own size`]);
    await published(url, [{ time: 0n }, count(1, 99)], { rate: 10 });

    const daq = await opened(url);
    expect((await take(daq.ring.reader())).samples).toEqual([...counting(10), 50, 51, 52, 99]);
    expect(daq.losses).toEqual([
      { position: 10, frames: 40, cause: 'outage', estimated: true },
      { position: 13, frames: 0, cause: 'outage' },
    ]);
    expect([daq.timeAt(10), daq.timeAt(13)]).toEqual([5n * SECOND, 0n]);
  });

  test('marks the outage even if all earlier blocks have aged out', async () => {
    const url = server.newUrl();
    await published(url, [count(10)]);
    await ageOut(server, url, (await messagesOf(server, url)).length + 1);
    await published(url, [count(2)]);
    const daq = await opened(url);
    await take(daq.ring.reader());
    expect(daq.losses).toEqual([{ position: 0, frames: 0, cause: 'outage' }]);
  });

  test('must have the same description', async () => {
    const url = server.newUrl();
    await published(url, [count(2)], { units: 'V' });
    await expect(published(url, [count(2)], { units: 'mV' })).rejects.toEqual(
      withCode('ERR_NATS_MISMATCH', 'in units'),
    );
  });

  test('that takes over makes the first one fail, rather than mix their frames', async () => {
    const url = server.newUrl();
    const other = server.newUrl();
    await published(other, [count(1)]);
    const { writer, done, publisher } = await livePublisher(url);
    writer.write([1]);
    await vi.waitUntil(() => publisher.progress.frames === 1, { interval: 2, timeout: 50_000 });
    const [opening] = await messagesOf(server, other);
    await (await server.manager()).jetstream().publish(`ringdaq.${streamOf(url)}.blocks`, opening);
    writer.write([2]);
    await expect(done).rejects.toEqual(withCode('ERR_BUSY'));
    expect(publisher.progress.frames).toBe(1);
  });
});

describe.runIf(hasServer)('what cannot be published', () => {
  test.each([
    [{ maxBytes: 1000 }, 'maxBytes'],
    [{ maxAge: 5 }, 'maxAge'],
    [{ replicas: 6 }, 'replicas'],
    [{ frames: -1 }, 'frames'],
    [{ duration: 5 }, 'rate'],
    [{ onProgress: 1 }, 'onProgress'],
  ])('%o is refused, and the ring is let go', async (options, name) => {
    const daq = await opened([count(3)]);
    await expect(daq.publish(server.newUrl(), options)).rejects.toMatchObject({ argument: name });
    expect(daq.ring.backlog).toBe(0);
  });

  test("a stream of somebody else's is left alone", async () => {
    const url = server.newUrl();
    await (await server.manager()).streams.add({ name: streamOf(url), subjects: ['orders'] });
    await expect(published(url, [count(1)])).rejects.toEqual(withCode('ERR_NATS_MISMATCH'));
  });

  test.each([
    [{ replicas: 3 }, 'non-clustered'],
    [{ maxBytes: 2 ** 52 }, "Limit the stream's size"],
  ])('the server says why it cannot have %o', async (limits, text) => {
    await expect(published(server.newUrl(), [count(1)], {}, { limits })).rejects.toEqual(
      withCode('ERR_NATS_REFUSED', text),
    );
  });
});
