import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterAll, expect, onTestFinished } from 'vitest';
import { acquire } from '../../lib/acquire/acquire.js';
import { Executor } from '../../lib/executor/executor.js';
import { luaModule } from '../../lib/modules/daq/module.js';
import { Ring } from '../../lib/ring/ring.js';
import { Sequence } from '../../lib/sequence/sequence.js';

/** A ring that the test writes itself, so that it decides how the frames are cut. */
export function testStream(type, options = {}, { channelNames, format } = {}) {
  const ring = Ring.create(type, { capacity: 64, retain: true, channelNames, ...options });
  const writer = ring.writer();
  ring.mapping.provenance = { source: 'the test', format };
  onTestFinished(() => ring.close());

  /** Writes the samples in blocks of these sizes, over and over, and ends the stream. */
  async function feed(samples, sizes = [ring.capacity], error = undefined) {
    const all = type.from(samples);
    for (let at = 0, turn = 0; at < all.length; turn++) {
      await writer.wait(1);
      const block = all.subarray(at, at + sizes[turn % sizes.length] * ring.channels);
      at += writer.write(block) * ring.channels;
    }
    writer.end(error);
  }
  return { ring, writer, feed };
}

/** The definition of a capture, sample by sample. */
export function expectedCaptures(samples, channels, options) {
  const { level, channel = 0, hysteresis = 0, holdoff = 0, pre = 0, post = 1, slope } = options;
  const sign = slope === 'falling' ? -1 : 1;
  const frames = samples.length / channels;
  const found = [];
  let armed = false;
  for (let trigger = 0; trigger < frames; trigger++) {
    const above = sign * (samples[trigger * channels + channel] - level);
    if (above < -hysteresis) armed = true;
    if (!armed || above < 0) continue;
    armed = false;
    if (found.length > 0 && trigger - found.at(-1).trigger < holdoff) continue;
    const [start, end] = [Math.max(trigger - pre, 0), Math.min(trigger + post, frames)];
    const complete = end - start === pre + post;
    found.push({
      trigger,
      start,
      complete,
      samples: [...samples.slice(start * channels, end * channels)],
    });
  }
  return found;
}

export async function collect(captures) {
  const all = [];
  for await (const { trigger, start, complete, samples } of captures) {
    all.push({ trigger, start, complete, samples: [...samples] });
  }
  return all;
}

/** Runs scripts, one to a step, with `daq` on a ring. */
export function luaRunner(engine) {
  const executor = new Executor();
  afterAll(() => executor.close());

  async function run(ring, scripts, { out, functions } = {}) {
    const toStep = (script) => (typeof script === 'string' ? { type: 'action', script } : script);
    const lines = [];
    const result = await executor.run(
      new Sequence({ engine, steps: [scripts].flat().map(toStep) }),
      {
        setupModule: luaModule(ring, { out }),
        functions,
        onMessage: ({ type, text }) =>
          type === 'output' && lines.push(text.trim().replaceAll('\t', ' ')),
      },
    );
    return { ...result, lines };
  }
  return {
    run,
    async printed(...args) {
      const { error, lines } = await run(...args);
      expect(error).toBe(null);
      return lines;
    },
    failure: async (...args) => (await run(...args)).error?.message,
  };
}

/**
 * An acquisition of bytes over UDP. Packet `n` holds the samples 0 and `n`, so that each brings an
 * edge, and numbers that are not sent are gaps of two frames.
 */
export async function lossyStream(options = {}) {
  const daq = await acquire('udp://127.0.0.1:0?counter=u32le', { format: 'u8', ...options });
  onTestFinished(() => daq.close());
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  const port = Number(new URL(daq.source).port);

  /** Resolves once they are in the ring. */
  async function send(numbers) {
    using reader = daq.ring.reader({ from: 'now' });
    for (const number of numbers) {
      const packet = Buffer.from([0, 0, 0, 0, 0, number % 256 || 1]);
      packet.writeUInt32LE(number);
      socket.send(packet, port, '127.0.0.1');
    }
    await reader.wait(2 * numbers.length);
  }
  return { daq, send };
}
