import { expect, onTestFinished } from 'vitest';
import { Ring } from '../../lib/index.js';
import { parseAddress } from '../../lib/nats/address.js';
import { Publisher } from '../../lib/nats/publisher.js';
import { startConsumer } from '../../lib/ring/start.js';
import { opened } from '../acquire/reading.js';
import { streamOf } from './server.js';

/** As `daq.publish`, without the time that its thread takes to start. */
export function publishHere(ring, url, job = {}) {
  const { reader } = startConsumer(ring, {}, 'the test');
  const publisher = new Publisher(ring, reader, {
    address: parseAddress(url),
    limits: {},
    sourceFormat: ring.mapping.provenance.format,
    maxFrames: Number.MAX_SAFE_INTEGER,
    patience: 20_000,
    ...job,
  });
  let done = null;
  const started = new Promise((resolve) => {
    done = publisher.run(resolve);
    done.catch(resolve);
  });
  return { publisher, started, done };
}

/** Publishes all of an iterable. A small `capacity` makes blocks of at most half as many frames. */
export async function published(url, chunks, options, job) {
  const daq = await opened(chunks, options);
  return publishHere(daq.ring, url, job).done;
}

/** A publisher whose frames the test writes. */
export async function livePublisher(url, options = {}, job = {}) {
  const ring = Ring.create(Int32Array, { capacity: 1 << 18, ...options });
  const writer = ring.writer();
  const running = publishHere(ring, url, job);
  onTestFinished(async () => {
    running.publisher.stop();
    await running.done.catch(() => {});
    ring.close();
  });
  await running.started;
  return { ring, writer, ...running };
}

export const count = (length, first = 0) => new Int32Array(length).map((_, i) => first + i);

/** Writes a counting signal, whose samples are their own positions. */
export async function writeCount(writer, first, end) {
  for (let at = first; at < end; ) {
    await writer.wait(1);
    at += writer.write(count(Math.min(writer.space, end - at, 1 << 16), at));
  }
}

/** Reads a counting signal to its end. Each jump in it must be a gap of just that size. */
export async function expectCounted(daq, total) {
  const reader = daq.ring.reader();
  const jumps = [];
  let due = 0;
  while (await reader.wait(1)) {
    const { position } = reader;
    const samples = reader.peek();
    for (let i = 0; i < samples.length; due = samples[i++] + 1) {
      if (samples[i] !== due) jumps.push({ position: position + i, frames: samples[i] - due });
    }
    reader.consume(samples.length);
  }
  expect(daq.losses.map(({ position, frames }) => ({ position, frames }))).toEqual(jumps);
  expect(daq.ring.position + daq.lost).toBe(total);
}

/** The bytes of each message of a stream. */
export async function messagesOf(server, url) {
  const { streams } = await server.manager();
  const { state } = await streams.info(streamOf(url));
  const messages = [];
  for (let seq = state.first_seq; seq <= state.last_seq; seq++) {
    messages.push(Buffer.from((await streams.getMessage(streamOf(url), { seq })).data));
  }
  return messages;
}

/** The address of a new stream with these messages. */
export async function streamWith(server, messages) {
  const url = server.newUrl();
  const manager = await server.manager();
  const subject = `ringdaq.${streamOf(url)}.blocks`;
  await manager.streams.add({ name: streamOf(url), subjects: [subject] });
  for (const message of messages) await manager.jetstream().publish(subject, message);
  return url;
}

/** Drops all messages before that one, as the server does when they age out. */
export async function ageOut(server, url, seq) {
  await (await server.manager()).streams.purge(streamOf(url), { seq });
}
