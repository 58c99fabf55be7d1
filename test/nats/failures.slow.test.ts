// With a counting signal, every frame arrives once and in order, or is counted.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { acquire, sharedBlocks } from '../../lib/index.js';
import { counting, opened, take } from '../acquire/reading.js';
import { withCode } from '../support/matchers.js';
import { start, startCli, startScript } from '../support/processes.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';
import { tempFolder } from '../support/temp.js';
import { hasServer, startCluster, startServer, streamOf } from './server.js';
import { count, expectCounted, livePublisher, published, writeCount } from './support.js';

const until = (condition) => vi.waitUntil(condition, { interval: 2, timeout: 55_000 });
const FRAMES = 12_000_000;

/** Sends a counting signal at full speed, and calls `disturb` at each of these parts of it. */
async function survives(url, limits, parts, disturb, laterUrl = url) {
  const { writer, done } = await livePublisher(url, {}, { limits });
  const daq = await opened(url);
  const reading = expectCounted(daq, FRAMES);
  // The disturbance comes straight after a write, while blocks are under way.
  let written = 0;
  for (const part of parts) {
    await writeCount(writer, written, part * FRAMES);
    written = part * FRAMES;
    await disturb();
  }
  await writeCount(writer, written, FRAMES);
  writer.end();
  expect(await done).toMatchObject({ frames: FRAMES, lost: 0 });
  await reading;
  expect(daq.lost).toBe(0);
  await expectCounted(await opened(laterUrl), FRAMES);
}

describe.runIf(hasServer)('nothing is lost or doubled', () => {
  test('when the server is killed and restarted', async () => {
    const server = await startServer();
    await survives(server.newUrl(), {}, [0.25, 0.5, 0.75], async () => {
      await server.kill();
      await server.start();
    });
  });

  test("when a cluster's leader is killed", { timeout: 120_000 }, async () => {
    const servers = await startCluster();
    const url = servers[0].newUrl();
    const managers = await Promise.all(servers.map((server) => server.manager()));
    // A stream can be placed only once the servers have chosen a leader, and it knows them all.
    const config = {
      name: streamOf(url),
      subjects: [`ringdaq.${streamOf(url)}.blocks`],
      num_replicas: 3,
    };
    const info = await vi.waitFor(() => managers[0].streams.add(config), { timeout: 50_000 });
    const leader = servers[Number(info.cluster.leader.slice(1))];
    // Through the leader, so that the clients have to find the other servers too.
    const throughLeader = url.replace(`:${servers[0].port}/`, `:${leader.port}/`);
    const ports = servers.map(({ port }) => `127.0.0.1:${port}`);
    await survives(
      throughLeader,
      { replicas: 3 },
      [0.5],
      () => leader.kill(),
      `nats://${ports}/${streamOf(url)}`,
    );
  });

  test('while the server is away, a device that cannot wait has its loss counted', async () => {
    const server = await startServer();
    const url = server.newUrl();
    using daq = await acquire('sim:count?frames=6M', {
      format: 's32le',
      rate: 1e6,
      realtime: true,
      capacity: 1 << 16,
    });
    const reports = [];
    const done = daq.publish(url, { onProgress: (progress) => reports.push(progress) });
    await until(() => reports.at(-1)?.frames > 0);
    await server.kill();
    const { lost } = daq;
    await until(() => reports.at(-1).stalled && daq.lost > lost);
    await server.start();
    expect((await done).lost).toBe(daq.lost);
    await expectCounted(await opened(url), 6e6);
  });

  test('when the server comes back without its newest blocks, as after a power failure', async () => {
    const server = await startServer();
    const url = server.newUrl();
    const { ring, writer, publisher, done } = await livePublisher(url, { capacity: 20 });
    const live = await opened(url);
    const [store, backup] = [join(server.folder, 'jetstream'), join(tempFolder(), 'backup')];
    const restartAfter = async (first, change) => {
      await writeCount(writer, first, first + 100);
      await until(() => Math.min(publisher.progress.frames, live.ring.position) === first + 100);
      await server.kill();
      change();
      await server.start();
    };
    await restartAfter(0, () => cpSync(store, backup, { recursive: true }));
    await restartAfter(100, () => {
      rmSync(store, { recursive: true });
      cpSync(backup, store, { recursive: true });
    });
    await writeCount(writer, 200, 220);
    writer.end();
    await done;
    expect(ring.warnings).toEqual([expect.stringContaining('has lost blocks')]);
    const later = await opened(url);
    await expectCounted(later, 220);
    expect(later.lost).toBe(100);
    await expectCounted(live, 220);
    expect(live.lost).toBe(0);
  });

  test('when a publisher is killed, and another goes on', async () => {
    const url = (await startServer()).newUrl();
    const args = [
      'publish',
      'sim:count',
      url,
      ...'--format s32le --rate 10k --realtime'.split(' '),
    ];
    const first = startCli(args);
    const daq = await vi.waitFor(() => opened(url), { timeout: 50_000 });
    const reading = take(daq.ring.reader());
    await until(() => daq.ring.position > 0);
    expect(await startCli(args).done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('another publisher'),
    });
    first.child.kill('SIGKILL');
    await first.done;

    const second = startCli(args);
    await until(() => daq.losses.length > 0 && daq.ring.position > daq.losses[0].position);
    second.child.kill('SIGINT');
    const { code, stdout } = await second.done;
    const { samples, error } = await reading;
    const [{ position, frames }] = daq.losses;
    expect(daq.losses).toEqual([{ position, frames, cause: 'outage', estimated: true }]);
    expect({ code, error }).toEqual({ code: 130, error: undefined });
    expect(stdout).toContain(`from position ${position}`);
    expect(samples).toEqual([...counting(position), ...counting(samples.length - position)]);
    // The gap is as long as the times say, at the rate that was measured.
    const seconds = Number(daq.timeAt(position) - daq.timeAt(position - 1)) / 1e9;
    expect(frames / (seconds * 1e4)).toBeCloseTo(1, 1);
  });

  test('when a frozen publisher is replaced, and wakes up', async () => {
    const url = (await startServer()).newUrl();
    const frozen = startCli([
      'publish',
      'sim:count',
      url,
      ...'--format s32le --rate 10k --realtime'.split(' '),
    ]);
    const daq = await vi.waitFor(() => opened(url), { timeout: 50_000 });
    await until(() => daq.ring.position > 0);
    frozen.child.kill('SIGSTOP');
    const { writer, done } = await livePublisher(url, { rate: 1e4 });
    frozen.child.kill('SIGCONT');
    expect(await frozen.done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('another publisher'),
    });
    writer.write([-1]);
    writer.end();
    await done;
    const { samples } = await take(daq.ring.reader());
    expect(samples).toEqual([...counting(samples.length - 1), -1]);
    expect(daq.losses.at(-1)).toMatchObject({ position: samples.length - 1, cause: 'outage' });
  });

  test("when a reader is too slow for the stream's size", async () => {
    const url = (await startServer()).newUrl();
    const { writer, done } = await livePublisher(url, {}, { limits: { maxBytes: 2e6 } });
    const daq = await opened(url, { capacity: 1 << 16 });
    await writeCount(writer, 0, FRAMES);
    writer.end();
    await done;
    await expectCounted(daq, FRAMES);
    expect(daq.lost).toBeGreaterThan(FRAMES / 2);
    expect(daq.warnings).toEqual([expect.stringContaining('were gone before they were read')]);
  });

  test('when a worker is killed, and then the server', async () => {
    const server = await startServer();
    const url = server.newUrl();
    await published(url, [count(400)], { capacity: 16 });
    const options = { group: 'g', overlap: 3, redeliverAfter: 1000 };
    const doomed = startScript(`
      import { sharedBlocks } from 'ringdaq';
      for await (const block of sharedBlocks('${url}', ${JSON.stringify(options)})) {
        console.log(block.position);
        await new Promise((resolve) => setTimeout(resolve, 1e6));
      }`);
    expect(await doomed.line()).toBe('0');

    // It lives, so its block stays its own for longer than redeliverAfter.
    const seen = [];
    const work = async (more) => {
      for await (const { samples, overlap } of sharedBlocks(url, { ...options, ...more })) {
        seen.push(...samples.subarray(overlap));
      }
    };
    await expect(work({ timeout: 2000 })).rejects.toEqual(withCode('ERR_TIMEOUT'));
    expect(seen).toContain(399);
    expect(seen).not.toContain(0);

    doomed.child.kill('SIGKILL');
    const workers = Promise.all([work(), work()]);
    await until(() => seen.includes(0));
    await server.kill();
    await server.start();
    await workers;
    expect([...new Set(seen)].sort((a, b) => a - b)).toEqual(counting(400));
  });
});

describe.runIf(hasServer)('what does not pass', () => {
  test('a stop gives up on a server that stays away', async () => {
    const server = await startServer();
    const { writer, publisher, done } = await livePublisher(server.newUrl(), {}, { patience: 200 });
    await server.kill();
    writer.write([1]);
    publisher.stop();
    await expect(done).rejects.toEqual(withCode('ERR_TIMEOUT', 'did not come back'));
  });

  test('a deleted stream fails its publisher and its readers', async () => {
    const server = await startServer();
    const url = server.newUrl();
    const { writer, done } = await livePublisher(url);
    const reading = take((await opened(url)).ring.reader());
    await (await server.manager()).streams.delete(streamOf(url));
    writer.write([1]);
    await expect(done).rejects.toEqual(withCode('ERR_NOT_FOUND'));
    expect((await reading).error).toEqual(withCode('ERR_NOT_FOUND'));
  });
});

test.runIf(hasServer && hasSharedData)('three workers find the beats of a single run', async () => {
  const url = (await startServer()).newUrl();
  const args = ['examples/nats-workers/main.js', sharedData('ecg/mitbih-100.wav'), url];
  expect(await start(process.execPath, args).done).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^(worker \d took \d+ blocks\n){3}2273 beats, from frame 74 to 649988\n$/,
    ),
  });
});
