import { describe, expect, onTestFinished, test } from 'vitest';
import { sharedBlocks } from '../../lib/index.js';
import { counting } from '../acquire/reading.js';
import { withCode } from '../support/matchers.js';
import { hasServer, sharedServer } from './server.js';
import { ageOut, count, livePublisher, published } from './support.js';

const server = sharedServer();

function worker(url, options) {
  const blocks = sharedBlocks(url, { group: 'g', ...options });
  onTestFinished(() => blocks.close());
  return blocks;
}

async function all(blocks) {
  const list = [];
  for await (const block of blocks) list.push(block);
  return list;
}

async function counted(frames) {
  const url = server.newUrl();
  await published(url, [count(frames)], { capacity: 16 });
  return url;
}

const ownFrames = ({ samples, overlap, channels }) => [...samples.subarray(overlap * channels)];

describe.runIf(hasServer)('sharedBlocks', () => {
  test('gives each block to one worker, with the overlap, gaps and time from before it', async () => {
    const url = server.newUrl();
    const chunks = [{ time: 0n }, count(100), { gap: 7 }, count(100, 100), { gap: 1 }];
    await published(url, chunks, { capacity: 16, channels: 2, rate: 1e9, units: 'V' });
    const workers = [0, 1, 2].map(() => worker(url, { overlap: 19 }));
    const blocks = [];
    for (let turn = 0; turn < 6; turn++) blocks.push((await workers[turn % 3].next()).value);
    // Two workers leave, and the third gets their blocks too.
    await Promise.all([workers[0].return(), workers[1].return()]);
    const [again, fresh] = [true, false].map(
      (redelivered) => (list) => list.filter((block) => block.redelivered === redelivered),
    );
    blocks.push(...(await all(workers[2])));

    expect(fresh(blocks).flatMap(ownFrames)).toEqual(counting(200));
    expect(again(blocks).flatMap(ownFrames).sort()).toEqual(
      blocks.slice(3, 5).flatMap(ownFrames).sort(),
    );
    for (const { position, frames, overlap, samples, losses, time, units } of blocks) {
      expect([...samples]).toEqual(counting(2 * frames, 2 * position));
      if (position > 0) expect(overlap).toBe(19);
      expect(time).toBe(BigInt(position + (position < 50 ? 0 : 7)));
      const hasGap = position <= 50 && position + frames > 50;
      expect(losses.some((gap) => gap.position === 50 && gap.frames === 7)).toBe(hasGap);
      expect(units).toEqual(['V', 'V']);
    }
    const last = fresh(blocks).at(-1);
    expect(last).toMatchObject({ frames: 19, losses: [{ position: 100, frames: 1 }] });
  });

  test('a group remembers how far it came, and another has all blocks to itself', async () => {
    const url = await counted(40);
    expect((await all(worker(url))).flatMap(ownFrames)).toEqual(counting(40));
    expect(await all(worker(url))).toEqual([]);
    const rest = (await all(worker(`${url}?from=30`, { group: 'h' }))).flatMap(ownFrames);
    expect(rest.slice(-10)).toEqual(counting(10, 30));
    expect(rest.length).toBeLessThanOrEqual(18);
  });

  test('what aged out is a gap: counted for a lone worker, and listed for one of several', async () => {
    const url = await counted(100);
    const [lone, first, second] = [worker(url), ...[0, 1].map(() => worker(url, { group: 'h' }))];
    const [{ value: before }] = [await lone.next(), await first.next()];
    await ageOut(server, url, 8);
    const { value: after } = await lone.next();
    const { position } = after;
    expect(after.losses).toEqual([
      { position, frames: position - before.frames, cause: 'overrun' },
    ]);
    expect((await second.next()).value.losses).toEqual([{ position, frames: 0, cause: 'overrun' }]);
  });

  test("throws the source's failure after the last block", async () => {
    const url = server.newUrl();
    const { writer, done } = await livePublisher(url);
    writer.write([1, 2]);
    writer.end(new Error('unplugged'));
    await done.catch(() => {});
    const blocks = worker(url);
    expect(ownFrames((await blocks.next()).value)).toEqual([1, 2]);
    await expect(blocks.next()).rejects.toEqual(withCode('ERR_SOURCE', 'unplugged'));
  });

  test('a wait ends by close, signal or timeout', async () => {
    const url = server.newUrl();
    const { writer } = await livePublisher(url);
    writer.write([1]);
    const stopping = new AbortController();
    const [closed, aborted] = [worker(url), worker(url, { group: 'h', signal: stopping.signal })];
    await Promise.all([closed.next(), aborted.next()]);
    const waits = Promise.allSettled([closed.next(), aborted.next()]);
    await expect(worker(`${url}?from=now`, { group: 'i', timeout: 50 }).next()).rejects.toEqual(
      withCode('ERR_TIMEOUT'),
    );
    closed.close();
    stopping.abort(new Error('enough'));
    expect(await waits).toMatchObject([
      { value: { done: true } },
      { reason: { message: 'enough' } },
    ]);
  });

  test.each([
    [{ group: undefined }, 'ERR_INVALID_TYPE'],
    [{ group: 'a.b' }, 'ERR_OUT_OF_RANGE'],
    [{ overlap: -1 }, 'ERR_OUT_OF_RANGE'],
    [{ redeliverAfter: 1 }, 'ERR_OUT_OF_RANGE'],
    [{}, 'ERR_NOT_FOUND'],
  ])('refuses %o on a missing stream', async (options, code) => {
    await expect(worker(server.newUrl(), options).next()).rejects.toEqual(withCode(code));
  });
});
