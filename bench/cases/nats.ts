// Each contender has a server of its own, on loopback, with its files in the temporary folder.
import assert from 'node:assert';
import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { acquire, Ring } from 'ringdaq';
import {
  type Case,
  type Contender,
  cpuNanoseconds,
  peakMemory,
  type Round,
  type Sample,
} from '../harness/case.js';

const BLOCK_BYTES = 256 << 10;
const BLOCKS = 1024;
/** As many blocks as ringdaq has under way. */
const WINDOW = 32;
const STREAM = 'bench';
const SUBJECT = `ringdaq.${STREAM}.blocks`;

const env = { PATH: `${process.env.PATH}:/usr/sbin` };
const requires = [
  {
    debianPackage: 'nats-server',
    isInstalled: () => spawnSync('nats-server', ['-v'], { env }).status === 0,
  },
];

const block = () => new Int16Array(BLOCK_BYTES / 2).map((_, index) => index);

async function startServer() {
  const folder = mkdtempSync(join(tmpdir(), 'ringdaq-bench-'));
  const server = spawn('nats-server', ['-js', '-sd', folder, '-a', '127.0.0.1', '-p', '-1'], {
    env,
  });
  process.on('exit', () => {
    server.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  const host = await new Promise<string>((resolve) => {
    createInterface(server.stderr).on('line', (line) => {
      const found = /client connections on (\S+)/.exec(line);
      if (found) resolve(found[1]);
    });
  });
  // Here, so that the contenders of other cases do not load the client.
  const { connect } = await import('@nats-io/transport-node');
  const { jetstreamManager } = await import('@nats-io/jetstream');
  const open = async () => {
    const connection = await connect({ servers: host });
    return { connection, manager: await jetstreamManager(connection, { checkAPI: false }) };
  };
  return { url: `nats://${host}/${STREAM}`, connect: open, manager: (await open()).manager };
}

type Server = Awaited<ReturnType<typeof startServer>>;

/** Gives the function that ends the measurement. The processor time leaves out the server's. */
function startTiming(): () => Sample {
  const [start, cpuStart, bytes] = [performance.now(), cpuNanoseconds(), BLOCKS * BLOCK_BYTES];
  return () => {
    const cost = ((performance.now() - start) * 1e6) / bytes;
    const cpu = (cpuNanoseconds() - cpuStart) / bytes;
    const also = { 'MB/s': 1000 / cost, 'CPU ns': cpu, load: loadavg()[0], ...peakMemory() };
    return { cost, also };
  };
}

/** Each publisher stays connected from round to round, and starts each with an empty stream. */
async function startPublisher({ url, manager }: Server) {
  const ring = Ring.create(Int16Array, { capacity: 16 * BLOCK_BYTES, rate: 1e8 });
  const [writer, samples, daq] = [ring.writer(), block(), await acquire(ring)];
  let done: Promise<unknown> | undefined;
  await new Promise((onProgress, reject) => {
    done = daq.publish(url, { onProgress });
    done.catch(reject);
  });
  return {
    async round() {
      await manager.streams.purge(STREAM);
      const finish = startTiming();
      for (let sent = 0; sent < BLOCKS; sent++) {
        if (writer.space < samples.length) await writer.wait(ring.capacity / 2);
        // The bare client sends one block again and again. So once the ring has been filled all the
        // way round, its frames are only declared new: to make them is no part of publishing.
        const room = writer.reserve(samples.length);
        if (ring.position < 2 * ring.capacity) room.set(samples);
        writer.commit(samples.length);
      }
      while ((await manager.streams.info(STREAM)).state.messages < BLOCKS) await delay(2);
      return finish();
    },
    end() {
      writer.end();
      return done;
    },
  };
}

async function startBarePublisher({ manager }: Server) {
  await manager.streams.add({ name: STREAM, subjects: [SUBJECT] });
  const [client, bytes] = [manager.jetstream(), new Uint8Array(block().buffer)];
  return {
    async round() {
      await manager.streams.purge(STREAM);
      const answers: Promise<unknown>[] = [];
      const finish = startTiming();
      for (let sent = 0; sent < BLOCKS; sent++) {
        if (answers.length === WINDOW) await answers.shift();
        answers.push(client.publish(SUBJECT, bytes, { timeout: 60_000 }));
      }
      await Promise.all(answers);
      return finish();
    },
  };
}

/** Both readers are timed from before they connect. */
async function replay({ url }: Server): Promise<Sample> {
  const finish = startTiming();
  using daq = await acquire(url);
  const reader = daq.ring.reader();
  while (await reader.wait(BLOCK_BYTES / 2)) reader.consume(reader.available);
  assert.deepEqual([daq.ring.position, daq.lost], [(BLOCKS * BLOCK_BYTES) / 2, 0]);
  return finish();
}

async function replayBare({ connect }: Server): Promise<Sample> {
  const finish = startTiming();
  const { connection, manager } = await connect();
  const consumer = await manager.jetstream().consumers.get(STREAM);
  let bytes = 0;
  for await (const { data, seq } of await consumer.consume({ max_messages: WINDOW })) {
    bytes += data.length;
    if (seq === BLOCKS) break;
  }
  assert.equal(bytes, BLOCKS * BLOCK_BYTES);
  void connection.close();
  return finish();
}

const BARE = 'the bare client';

const contender = (prepare: (server: Server) => Promise<Round>): Contender => ({
  prepare: async () => prepare(await startServer()),
});

export const natsCases: Case[] = [
  {
    name: 'NATS, publishing',
    unit: 'ns per byte',
    requires,
    contenders: {
      ringdaq: contender(async (server) => (await startPublisher(server)).round),
      [BARE]: contender(async (server) => (await startBarePublisher(server)).round),
    },
    comparisons: [{ peers: [BARE], target: 0.85 }],
  },
  {
    name: 'NATS, replay',
    unit: 'ns per byte',
    requires,
    contenders: {
      ringdaq: contender(async (server) => {
        const publisher = await startPublisher(server);
        await publisher.round();
        await publisher.end();
        return () => replay(server);
      }),
      [BARE]: contender(async (server) => {
        await (await startBarePublisher(server)).round();
        return () => replayBare(server);
      }),
    },
    comparisons: [{ peers: [BARE], target: 0.85, chart: 'Replay from NATS' }],
  },
];
