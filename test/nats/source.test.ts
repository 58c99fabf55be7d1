import { describe, expect, test } from 'vitest';
import { acquire } from '../../lib/index.js';
import { counting, opened, readAll, take } from '../acquire/reading.js';
import { withCode } from '../support/matchers.js';
import { hasServer, sharedServer } from './server.js';
import { ageOut, count, livePublisher, messagesOf, published, streamWith } from './support.js';

const SECOND = 1_000_000_000n;
const server = sharedServer();

/** 100 frames at 10 Hz from 1970 on, in blocks of a few. 5 more are lost after the first 60. */
let made = null;
function messages() {
  made ??= (async () => {
    const url = server.newUrl();
    const chunks = [{ time: 0n }, count(60), { gap: 5, cause: 'kernel-drop' }, count(40, 60)];
    await published(url, chunks, { rate: 10, capacity: 16, units: 'V' });
    return messagesOf(server, url);
  })();
  return made;
}

async function read(url) {
  const daq = await opened(url);
  const { samples, error } = await take(daq.ring.reader());
  const { losses, warnings, units } = daq;
  return { samples, error, losses, warnings, units, timeAt: (position) => daq.timeAt(position) };
}

describe.runIf(hasServer)('nats:// as a source', () => {
  test('starts at any position or time, to the frame', async () => {
    const url = await streamWith(server, await messages());
    for (const [from, first] of [
      ['oldest', 0],
      ['0', 0],
      ['37', 37],
      ['99', 99],
      ['1970-01-01T00:00:03.65Z', 37],
      ['1970-01-01T01:00:06.2+01:00', 60],
      ['1969-01-01T00:00:00Z', 0],
    ]) {
      const { samples, losses, timeAt } = await read(`${url}?from=${from}`);
      expect(samples, from).toEqual(counting(100 - first, first));
      expect(timeAt(99 - first)).toBe((104n * SECOND) / 10n);
      const gap = { position: 60 - first, frames: 5, cause: 'kernel-drop' };
      expect(losses).toEqual(first <= 60 ? [gap] : []);
    }
    for (const from of ['now', '100', '2000-01-01T00:00:00Z']) {
      expect(await read(`${url}?from=${from}`)).toMatchObject({ samples: [], units: ['V'] });
    }
  });

  test('from now on, it follows the publisher to its end', async () => {
    const url = server.newUrl();
    const { writer } = await livePublisher(url, { rate: 10 });
    writer.stamp(0n);
    writer.write(count(5));
    await take((await opened(url)).ring.reader(), 5);
    const [now, later] = [await opened(`${url}?from=now`), await opened(`${url}?from=7`)];
    writer.write(count(4, 5));
    writer.end();
    expect(await take(now.ring.reader())).toEqual({ samples: [5, 6, 7, 8] });
    expect(await take(later.ring.reader())).toEqual({ samples: [7, 8] });
    expect([now.timeAt(0), now.losses, later.losses]).toEqual([SECOND / 2n, [], []]);
  });

  test('the description outlasts the first blocks, and a start among them is a counted gap', async () => {
    const url = await streamWith(server, await messages());
    await ageOut(server, url, 5);
    const oldest = await read(url);
    const [first] = oldest.samples;
    expect(first).toBeGreaterThan(2);
    expect(oldest).toMatchObject({ units: ['V'], warnings: [expect.stringContaining('aged out')] });
    expect(oldest.timeAt(0)).toBe((BigInt(first) * SECOND) / 10n);

    const gap = { position: 0, frames: first - 2, cause: 'overrun' };
    expect((await read(`${url}?from=2`)).losses[0]).toEqual(gap);
    const byTime = await read(`${url}?from=1970-01-01T00:00:00.2Z`);
    expect(byTime.losses[0]).toEqual({ ...gap, estimated: true });
  });

  test('missing blocks become one gap, with the gaps that were in them', async () => {
    const all = await messages();
    const url = await streamWith(server, [...all.slice(0, 3), all[2], ...all.slice(-3)]);
    const { samples, losses, timeAt } = await read(url);
    const position = samples.findIndex((sample, index) => sample !== index);
    expect(losses).toEqual([{ position, frames: 105 - samples.length, cause: 'overrun' }]);
    expect(timeAt(samples.length - 1)).toBe((104n * SECOND) / 10n);
  });

  test('a stream without times cannot start at one', async () => {
    const url = server.newUrl();
    const { writer, done } = await livePublisher(url);
    writer.write([1]);
    writer.end();
    await done;
    const { error } = await read(`${url}?from=2026-01-01T00:00:00Z`);
    expect(error).toEqual(withCode('ERR_OUT_OF_RANGE', 'does not say when'));
  });

  test("somebody else's message fails the stream, after the frames before it", async () => {
    const url = await streamWith(server, [...(await messages()).slice(0, 2), 'hello']);
    const { samples, error } = await read(url);
    expect(samples.length).toBeGreaterThan(0);
    expect(error).toEqual(withCode('ERR_BAD_FILE', `message 3 of ${url}`));
  });

  test('a stream that is missing, empty or of another format says so', async () => {
    await expect(acquire(server.newUrl())).rejects.toEqual(withCode('ERR_NOT_FOUND', 'Publish'));
    const empty = await streamWith(server, []);
    await expect(acquire(empty, { timeout: 20 })).rejects.toEqual(withCode('ERR_TIMEOUT'));

    const url = await streamWith(server, (await messages()).slice(0, 1));
    await expect(readAll(url, { format: 'f32le' })).rejects.toEqual(withCode('ERR_OUT_OF_RANGE'));
  });
});
