import { execFileSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { acquire } from '../../lib/index.js';
import { counting, opened, readAll, take } from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';
import { numpy, SIGMF_READER } from './support.js';

const TYPES = [
  ...[Int8Array, Uint8Array, Int16Array, Uint16Array],
  ...[Int32Array, Uint32Array, Float32Array, Float64Array],
];

async function recorded(path, chunks = [Int16Array.of(1, 2)], description = {}, options = {}) {
  using daq = await acquire(chunks, description);
  return await daq.record(path, options);
}

test('NumPy reads pairs and archives of every type by their metadata alone', async () => {
  const folder = tempFolder();
  const cases = TYPES.flatMap((type, index) =>
    [false, true].map((complex) => {
      const extension = (index + complex) % 2 ? 'sigmf' : 'sigmf-data';
      return { path: join(folder, `${type.name} ${complex}.${extension}`), type, complex };
    }),
  );
  for (const { path, type, complex } of cases) {
    const frames = type.of(1, 2, 3, -4);
    const chunks = [{ time: 1_500_000_001n }, frames, frames, { gap: 7 }, frames];
    const format = type === Uint8Array ? 'u8' : undefined;
    await recorded(path, chunks, {
      format,
      channels: 4,
      rate: 250,
      complex,
      centerFrequency: 868e6,
    });
  }
  const expression = `list(map(lambda r: [r[0], r[1].tolist()], map(${SIGMF_READER}, paths)))`;
  const results = numpy(expression, ...cases.map(({ path }) => path));
  for (const [index, { type, complex }] of cases.entries()) {
    const [{ global, captures, annotations }, frames] = results[index];
    const frame = [...type.of(1, 2, 3, -4)];
    expect(frames).toEqual([frame, frame, frame]);
    expect(global).toMatchObject({ 'core:sample_rate': 250, 'core:num_channels': complex ? 2 : 4 });
    expect(annotations).toEqual([]);
    expect(captures).toMatchObject([
      { 'core:sample_start': 0, 'core:global_index': 0, 'core:frequency': 868e6 },
      { 'core:sample_start': 2, 'core:global_index': 9, 'core:frequency': 868e6 },
    ]);
    expect(captures[0]['core:datetime']).toBe('1970-01-01T00:00:01.500000001Z');
  }
});

test('an archive is one file, which tar unpacks to a pair', async () => {
  const cwd = tempFolder();
  const name = `µ${'n'.repeat(120)}`;
  const path = join(cwd, `${name}.sigmf`);
  const { bytes } = await recorded(path, [Uint8Array.of(1, 2, 3)], { format: 'u8' });
  expect([readdirSync(cwd), readFileSync(path).length]).toEqual([[`${name}.sigmf`], bytes]);
  execFileSync('tar', ['-xf', path], { cwd });
  const unpacked = await readAll(join(cwd, name, `${name}.sigmf-meta`));
  expect(unpacked).toMatchObject({ samples: [1, 2, 3], warnings: [] });
});

test('24 bits are stored as 32, and an empty stream as no frames', async () => {
  const [wide, empty] = ['a.sigmf-meta', 'b.sigmf'].map((name) => join(tempFolder(), name));
  await recorded(wide, [Buffer.of(0, 0, 0x80)], { format: 's24le' });
  expect(await readAll(wide)).toMatchObject({ format: 's32le', samples: [-(2 ** 23)] });
  await recorded(empty, [], { format: 'cu8' });
  expect(await readAll(empty)).toMatchObject({ channels: 2, samples: [], warnings: [] });
});

test("a pair overwrites neither its data, nor another program's metadata", async () => {
  const meta = join(tempFolder(), 'a.sigmf-meta');
  const data = meta.replace(/meta$/, 'data');
  writeFileSync(meta, '{ "global": {} }');
  await expect(recorded(data)).rejects.toThrow(`${meta} exists`);
  await recorded(data, undefined, {}, { force: true });
  await expect(recorded(meta)).rejects.toThrow(`${data} exists`);
  await expect((await opened(meta)).record(meta, { force: true })).rejects.toThrow('source itself');
  rmSync(data);
  expect(await recorded(meta)).toMatchObject({ frames: 2 });
});

test('a split makes a pair for each part', async () => {
  const folder = tempFolder();
  const samples = counting(3000);
  const options = { split: { bytes: 4001 } };
  await recorded(join(folder, 'a.sigmf-meta'), [Int16Array.from(samples)], {}, options);
  const parts = await Promise.all([1, 2].map((n) => readAll(join(folder, `a-000${n}.sigmf-meta`))));
  expect([parts.flatMap((part) => part.samples), readdirSync(folder).length]).toEqual([samples, 4]);
});

test('a raw recording under the name of a pair still opens by its sidecar', async () => {
  const path = join(tempFolder(), 'a.sigmf-data');
  await recorded(path, undefined, { rate: 7 }, { container: 'raw' });
  expect(await readAll(path)).toMatchObject({ samples: [1, 2], rate: 7, warnings: [] });
});

test('a time that is corrected after a later gap keeps its place, and the segments their order', async () => {
  const path = join(tempFolder(), 'a.sigmf-meta');
  const device = new PassThrough({ objectMode: true });
  const daq = await opened(device, { format: 'u8', rate: 1000 });
  const written = new EventEmitter();
  const recording = daq.record(path, { onProgress: ({ frames }) => written.emit(`${frames}`) });
  device.write(Uint8Array.of(1));
  await once(written, '1');
  // The arrival fit takes this for a pause of the device, but only once the stream has ended.
  await setTimeout(300);
  for (const chunk of [Uint8Array.of(2), { gap: 1 }, Uint8Array.of(3)]) device.write(chunk);
  await once(written, '3');
  device.end();
  await recording;

  const { captures } = JSON.parse(readFileSync(path, 'utf8'));
  const starts = captures.map((capture) => capture['core:sample_start']);
  expect(starts).toEqual(starts.toSorted());
  expect(captures).toContainEqual(expect.objectContaining({ 'ringdaq:earlier_start': 1 }));
  const file = await opened(path);
  await take(file.ring.reader());
  expect([0, 1, 2].map((at) => file.timeAt(at))).toEqual([0, 1, 2].map((at) => daq.timeAt(at)));
});
