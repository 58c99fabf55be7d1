// A stream stays the same on its way through rings, processes and files.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { acquire } from '../../lib/index.js';
import { LOSS_CAUSES } from '../../lib/ring/losses.js';
import { hasServer, sharedServer } from '../nats/server.js';
import { publishHere } from '../nats/support.js';
import { sharedName } from '../support/names.js';
import { portable } from '../support/platform.js';
import { startCli } from '../support/processes.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';
import { tempFolder } from '../support/temp.js';
import { opened, take } from './reading.js';

const CAPACITY = 16;
const server = sharedServer();
const upTo = (max, min = 0) => fc.integer({ min, max });

const streams = upTo(3, 1).chain((channels) => {
  const each = (value) => fc.array(value, { minLength: channels, maxLength: channels });
  const gap = fc.record({
    gap: fc.oneof(upTo(3), upTo(1e6)),
    cause: fc.constantFrom(...LOSS_CAUSES),
    estimated: fc.boolean(),
  });
  const time = fc.record({ time: fc.bigInt({ min: -(10n ** 18n), max: 4n * 10n ** 18n }) });
  const frames = fc.array(each(upTo(127, -128)), { minLength: 1, maxLength: 20 });
  return fc.record({
    type: fc.constantFrom(Int8Array, Int16Array, Int32Array, Float32Array, Float64Array),
    // A time comes first, or the source would get its arrival times.
    parts: fc.tuple(time, frames, fc.array(fc.oneof(frames, gap, time), { maxLength: 25 })),
    description: fc.record({
      channels: fc.constant(channels),
      rate: fc.constantFrom(undefined, 1000 / 3, 48_000, 5e9),
      channelNames: each(fc.string({ unit: 'binary', minLength: 1 })),
      units: each(fc.constantFrom('', 'mV', 'µA', 'm/s, "fast"')),
      scale: each(fc.constantFrom(1, 0.005, -3)),
      offset: each(fc.constantFrom(0, -5.12)),
      complex: channels === 2 ? fc.boolean() : fc.constant(false),
      centerFrequency: fc.constantFrom(undefined, 433.92e6),
    }),
  });
});

/** All that must come out as it went in. CSV holds values, so those are compared. */
async function contentOf(daq) {
  const { samples, error } = await take(daq.ring.reader());
  const { channels, rate, channelNames, units, scale, offset, complex, centerFrequency } = daq;
  return {
    description: { channels, rate, channelNames, units, complex, centerFrequency },
    values: samples.map((sample, i) => sample * scale[i % channels] + offset[i % channels]),
    times: Array.from({ length: daq.ring.position }, (_, position) => daq.timeAt(position)),
    lost: daq.lost,
    losses: daq.losses,
    error,
  };
}

const fileFor = (daq, kind) =>
  join(tempFolder(), `a.${kind === 'wav' && !daq.rate ? 'npy' : kind}`);

async function shared(daq) {
  const { name } = sharedName();
  await opened(daq.ring, { name, capacity: 4 * CAPACITY });
  return `ring:${name}`;
}

/** Each takes an acquisition, and gives the next one in the chain. */
const LINKS = {
  view: (daq) => opened(daq.ring),
  copy: (daq) => opened(daq.ring, { capacity: CAPACITY + 1 }),
  async file(daq, kind) {
    const path = fileFor(daq, kind);
    await daq.record(path, { timeOfDay: kind === 'csv' && daq.channels === 2 });
    return opened(path, { capacity: CAPACITY });
  },
  namedView: async (daq) => opened(await shared(daq), { capacity: 4 * CAPACITY }),
  namedCopy: async (daq) => opened(await shared(daq)),
  async nats(daq) {
    const url = server.newUrl();
    await publishHere(daq.ring, url).done;
    return opened(url, { capacity: CAPACITY });
  },
  async process(daq, kind) {
    const path = fileFor(daq, kind);
    expect(await startCli(['record', await shared(daq), path]).done).toMatchObject({ code: 0 });
    return opened(path, { capacity: CAPACITY });
  },
};

const kinds = fc.constantFrom('wav', 'npy', 'csv', 'raw', 'sigmf', 'sigmf-data');
const linkOf = (...names) => fc.tuple(fc.constantFrom(...names), kinds);
const inProcess = linkOf(
  'view',
  'copy',
  'file',
  'file',
  ...(portable ? [] : ['namedView', 'namedCopy']),
);

async function staysTheSame({ type, parts, description }, links) {
  const chunks = [parts[0], parts[1], ...parts[2]].map((part) =>
    Array.isArray(part) ? type.from(part.flat()) : part,
  );
  using direct = await acquire(chunks, description);
  const expected = await contentOf(direct);
  expect(expected.lost).toBe(chunks.reduce((sum, { gap = 0 }) => sum + gap, 0));
  expect(expected.times[0]).toBe(parts[0].time);

  let daq = await opened(chunks, { ...description, capacity: CAPACITY });
  for (const [name, kind] of links) daq = await LINKS[name](daq, kind);
  expect(await contentOf(daq)).toEqual(expected);
}

test('samples, gaps, names, units and times survive any chain of rings and files', async () => {
  const chains = fc.array(inProcess, { minLength: 1, maxLength: 4 });
  await fc.assert(fc.asyncProperty(streams, chains, staysTheSame), { numRuns: 80 });
});

test.skipIf(portable)('and any chain that passes through another process', async () => {
  const chains = fc.tuple(inProcess, linkOf('process'), inProcess);
  await fc.assert(fc.asyncProperty(streams, chains, staysTheSame), { numRuns: 6 });
});

test.runIf(hasServer)('and any chain that passes through NATS', async () => {
  const chains = fc.tuple(inProcess, linkOf('nats'), inProcess);
  await fc.assert(fc.asyncProperty(streams, chains, staysTheSame), { numRuns: 15 });
});

test.runIf(hasSharedData && !portable)(
  'a sequence in another process finds the beats of an ECG, by a level in millivolts',
  async () => {
    const { name } = sharedName();
    await opened(sharedData('ecg/mitbih-100.wav'), {
      name,
      units: 'mV',
      scale: 0.005,
      offset: -5.12,
    });
    const script = join(tempFolder(), 'beats.lua');
    writeFileSync(
      script,
      `local count, sum = 0, 0
      for w in function() return daq.capture{ level = 0.2275, hysteresis = 0.2, holdoff = 72 } end do
        count, sum = count + 1, sum + w.trigger
      end
      print(count, sum, daq.units[1])`,
    );
    const { done } = startCli(['run', script, '--quiet', '--source', `ring:${name}`]);
    expect(await done).toMatchObject({ code: 0, stdout: '2273\t738335206\tmV\n', stderr: '' });
  },
);
