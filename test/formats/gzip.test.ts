import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { acquire } from '../../lib/index.js';
import { bytesOf, counting, fileWith, opened, piecesOf, readAll } from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';

const samples = counting(600, -300);
const raw = bytesOf(Int16Array.from(samples));

async function recorded(name) {
  const path = join(tempFolder(), name);
  const chunks = [
    Int16Array.from(samples.slice(0, 8)),
    { gap: 5 },
    Int16Array.from(samples.slice(8)),
  ];
  using daq = await acquire(chunks, { channels: 2, rate: 100, channelNames: ['u', 'v'] });
  await daq.record(path);
  return path;
}

function compress(path) {
  writeFileSync(`${path}.gz`, gzipSync(readFileSync(path)));
  rmSync(path);
  return `${path}.gz`;
}

describe.each(['wav', 'npy', 'csv', 'sigmf'])('%s', (kind) => {
  test('is recognised inside gzip, in a file of any name and in a pipe', async () => {
    const bytes = gzipSync(readFileSync(await recorded(`a.${kind}`)));
    for (const source of [fileWith('b', bytes), piecesOf(bytes, [1, 2, 700])]) {
      expect(await readAll(source)).toMatchObject({ samples, channels: 2 });
    }
  });
});

test.each([
  ['a.wav', []],
  ['a.csv', []],
  ['a.raw', ['a.raw.json']],
  ['a.sigmf-data', ['a.sigmf-meta']],
])('%s keeps its description and gaps when it is compressed, with %j', async (name, others) => {
  const path = await recorded(name);
  for (const other of others) compress(join(path, '..', other));
  const read = await readAll(compress(path));
  expect(read).toMatchObject({
    samples,
    rate: 100,
    channelNames: ['u', 'v'],
    lost: 5,
    live: false,
  });
  expect(read.warnings).toEqual([expect.stringContaining('Frames lost: 5')]);
});

test('a sidecar is not used for other compressed data', async () => {
  const path = await recorded('a.csv');
  writeFileSync(path, 'x\n1\n5\n2\n');
  const { warnings } = await readAll(compress(path));
  expect(warnings).toContainEqual(expect.stringContaining('has changed'));
});

test('raw samples are unpacked from a file, and warned of in a pipe', async () => {
  const bytes = gzipSync(raw);
  for (const name of ['a.raw.gz', 'a.raw']) {
    expect((await readAll(fileWith(name, bytes), { format: 's16le' })).samples).toEqual(samples);
  }
  const { warnings } = await readAll([bytes], { format: 'u8' });
  expect(warnings).toEqual([expect.stringContaining('zcat')]);
});

test('samples that only begin like gzip stay samples, as does our own recording of it', async () => {
  const like = [0x1f, 0x8b, 8, 0, ...Array(20).fill(255)];
  expect((await readAll(fileWith('a.cu8', Buffer.from(like)))).samples).toEqual(like);

  const path = join(tempFolder(), 'a.raw');
  await (await opened([gzipSync(raw)], { format: 'u8' })).record(path);
  expect((await readAll(path)).samples).toEqual([...gzipSync(raw)]);
});

test('several members, zeros at the end and a second layer are read; a third is not', async () => {
  const members = [gzipSync('v\n1\n5\n'), gzipSync('2\n'), Buffer.alloc(40_000)];
  const twice = gzipSync(Buffer.concat(members));
  expect(await readAll(fileWith('a.csv.gz.gz', twice))).toMatchObject({ samples: [1, 5, 2] });
  await expect(readAll([gzipSync(twice)])).rejects.toThrow('over and over');
});

test('a file that is cut short gives its samples, and then fails', async () => {
  const cut = gzipSync(raw, { level: 0 }).subarray(0, 15 + 400);
  expect(await readAll(fileWith('a.cs16.gz', cut))).toMatchObject({
    samples: samples.slice(0, 200),
    error: { code: 'ERR_BAD_FILE', message: expect.stringContaining('cut short') },
  });
});

test('a wrong checksum fails the stream, even after all the bytes that a header counts', async () => {
  const bytes = gzipSync(readFileSync(await recorded('a.wav')), { level: 0 });
  bytes[500] ^= 1;
  const { error } = await readAll([bytes.subarray(0, -8), bytes.subarray(-8)]);
  expect(error).toMatchObject({
    code: 'ERR_BAD_FILE',
    message: expect.stringContaining('damaged'),
  });
});

test('a large file flows while the thread blocks', async () => {
  const daq = await opened(fileWith('a_1M_2k.cs16.gz', gzipSync(Buffer.alloc(9 << 20, 1))));
  const { frames } = daq.recordSync(join(tempFolder(), 'b.raw'));
  expect([frames, daq.rate]).toEqual([9 << 18, 2000]);
});
