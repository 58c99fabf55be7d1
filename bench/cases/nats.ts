// Each contender has a server of its own, on loopback, with its files in the temporary folder.
import assert from 'node:assert';
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { acquire, Ring } from 'ringdaq';
import { type Case, type Contender, LEVEL, peakMemory, type Sample } from '../harness/case.js';

const BLOCK_BYTES = 256 << 10;
const BLOCKS = 1024;
/** As many blocks as ringdaq has under way. */
const WINDOW = 32;
const STREAM = 'bench';
const SUBJECT = `ringdaq.${STREAM}.blocks`;

const block = () => new Int16Array(BLOCK_BYTES / 2).map((_, index) => index);

async function startServer() {
  const folder = mkdtempSync(join(tmpdir(), 'ringdaq-bench-'));
  const server = spawn('nats-server', ['-js', '-sd', folder, '-a', '127.0.0.1', '-p', '-1'], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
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
  const manager = await jetstreamManager(await connect({ servers: host }));
  return { url: `nats://${host}/${STREAM}`, manager };
}

type Server = Awaited<ReturnType<typeof startServer>>;

function sampleSince(start: number, blocks: number): Sample {
  const cost = ((performance.now() - start) * 1e6) / (blocks * BLOCK_BYTES);
  return { cost, also: { 'MB/s': 1000 / cost, load: loadavg()[0], ...peakMemory() } };
}

/** Both publishers are timed from when they are connected and have their stream. */
async function publish({ url }: Server, blocks: number): Promise<Sample> {
  using ring = Ring.create(Int16Array, { capacity: 16 * BLOCK_BYTES, rate: 1e8 });
  using daq = await acquire(ring);
  const [writer, samples] = [ring.writer(), block()];
  let done: Promise<{ frames: number }> | undefined;
  await new Promise((onProgress, reject) => {
    done = daq.publish(url, { onProgress });
    done.catch(reject);
  });
  const start = performance.now();
  for (let sent = 0; sent < blocks; sent++) {
    await writer.wait(samples.length);
    writer.write(samples);
  }
  writer.end();
  assert.equal((await done)?.frames, blocks * samples.length);
  return sampleSince(start, blocks);
}

async function publishBare({ manager }: Server, blocks: number): Promise<Sample> {
  await manager.streams.add({ name: STREAM, subjects: [SUBJECT] });
  const [client, bytes] = [manager.jetstream(), new Uint8Array(block().buffer)];
  const answers: Promise<{ seq: number }>[] = [];
  const start = performance.now();
  for (let sent = 0; sent < blocks; sent++) {
    if (answers.length === WINDOW) await answers.shift();
    answers.push(client.publish(SUBJECT, bytes, { timeout: 60_000 }));
  }
  assert.equal((await Promise.all(answers)).at(-1)?.seq, blocks);
  return sampleSince(start, blocks);
}

async function replay({ url }: Server): Promise<Sample> {
  const start = performance.now();
  using daq = await acquire(url);
  const reader = daq.ring.reader();
  while (await reader.wait(BLOCK_BYTES / 2)) reader.consume(reader.available);
  assert.deepEqual([daq.ring.position, daq.lost], [(BLOCKS * BLOCK_BYTES) / 2, 0]);
  return sampleSince(start, BLOCKS);
}

async function replayBare({ manager }: Server): Promise<Sample> {
  const start = performance.now();
  const consumer = await manager.jetstream().consumers.get(STREAM);
  let bytes = 0;
  for await (const { data, seq } of await consumer.consume({ max_messages: WINDOW })) {
    bytes += data.length;
    if (seq === BLOCKS) break;
  }
  assert.equal(bytes, BLOCKS * BLOCK_BYTES);
  return sampleSince(start, BLOCKS);
}

const publishing = (send: typeof publish, blocks = BLOCKS): Contender => ({
  async prepare() {
    const server = await startServer();
    return () => send(server, blocks).finally(() => server.manager.streams.delete(STREAM));
  },
});

const replaying = (send: typeof publish, read: typeof replay): Contender => ({
  async prepare() {
    const server = await startServer();
    await send(server, BLOCKS);
    return () => read(server);
  },
});

const BARE = 'the bare client';

export const natsCases: Case[] = [
  {
    name: 'NATS, publishing',
    unit: 'ns per byte',
    contenders: {
      ringdaq: publishing(publish),
      [BARE]: publishing(publishBare),
      'ringdaq, 4 times as long': publishing(publish, 4 * BLOCKS),
    },
    comparisons: [
      { peers: [BARE], target: 0.85 },
      { of: 'ringdaq, 4 times as long', peers: ['ringdaq'], target: LEVEL },
    ],
  },
  {
    name: 'NATS, replay',
    unit: 'ns per byte',
    contenders: { ringdaq: replaying(publish, replay), [BARE]: replaying(publishBare, replayBare) },
    comparisons: [{ peers: [BARE], target: 0.85 }],
  },
];
