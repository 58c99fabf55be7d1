import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { acquire } from '../../lib/index.js';
import { bytesOf, counting, fileWith, piecesOf, readAll, take } from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';

const samples = counting(12, -6);
const data = bytesOf(Int16Array.from(samples));

function metadata(global = {}, captures = []) {
  const defaults = {
    'core:datatype': 'ci16_le',
    'core:sample_rate': 1000,
    'core:version': '1.2.0',
  };
  // In the order of the alphabet, as Python's library once wrote it.
  return JSON.stringify({ annotations: [], captures, global: { ...defaults, ...global } }, null, 2);
}

/** Gives the path of the metadata. */
function pair(text, bytes = data, { folder = tempFolder(), name = 'a' } = {}) {
  writeFileSync(join(folder, `${name}.sigmf-data`), bytes);
  writeFileSync(join(folder, `${name}.sigmf-meta`), text);
  return join(folder, `${name}.sigmf-meta`);
}

const segment = (start, fields = {}) => ({
  'core:sample_start': start,
  ...Object.fromEntries(Object.entries(fields).map(([name, value]) => [`core:${name}`, value])),
});

async function read(source, options) {
  using daq = await acquire(source, options);
  const { samples } = await take(daq.ring.reader());
  const { complex, centerFrequency, channelNames, rate, losses, warnings } = daq;
  const times = counting(daq.ring.position).map((position) => daq.timeAt(position));
  return { samples, complex, centerFrequency, channelNames, rate, losses, times, warnings };
}

describe('a pair', () => {
  test('opens by the name of either file', async () => {
    const path = pair(metadata({}, [segment(0, { frequency: 915e6 })]));
    for (const name of [path, path.replace(/meta$/, 'data')]) {
      expect(await read(name)).toMatchObject({
        samples,
        complex: true,
        centerFrequency: 915e6,
        channelNames: ['I', 'Q'],
        rate: 1000,
        warnings: [],
      });
    }
  });

  test.each([
    ['ri8', 1, 's8', 1],
    ['cu8', 3, 'u8', 6],
    ['ru16_be', 2, 'u16be', 2],
    ['ci32_le', 1, 's32le', 2],
    ['cf32', 1, 'f32le', 2],
    ['rf64_le', '3', 'f64le', 3],
  ])('of %s with %j channels', async (datatype, count, format, channels) => {
    const path = pair(metadata({ 'core:datatype': datatype, 'core:num_channels': count }));
    expect(await readAll(path)).toMatchObject({ format, channels, warnings: [] });
  });

  test('has its gaps where the global index jumps', async () => {
    const indices = [
      segment(0, { global_index: 70 }),
      segment(2, { global_index: 77 }),
      segment(3),
    ];
    const path = pair(
      metadata({}, [...indices, segment(4, { global_index: 79 }), segment(5, { global_index: 0 })]),
    );
    expect((await read(path)).losses).toEqual([
      { position: 2, frames: 5, cause: 'outage' },
      { position: 5, frames: 0, cause: 'outage' },
    ]);
  });

  test('may count its samples beyond 2^53, and from an offset', async () => {
    const captures = [segment(500, { global_index: 'A' }), segment(503, { global_index: 'B' })];
    const text = metadata({ 'core:offset': 500 }, captures)
      .replace('"A"', '90071992547409921')
      .replace('"B"', '90071992547409925');
    expect((await read(pair(text))).losses).toEqual([{ position: 3, frames: 1, cause: 'outage' }]);
  });

  test.each([
    '1970-01-01T00:00:01.5Z',
    '1970-01-01T00:00:01.500000000123Z',
    '1970-01-01 00:00:01.5',
    '1970-01-01T01:00:01.5+01:00',
    '1970-01-01T01:30:01.5+0130',
  ])('takes its times from %s', async (datetime) => {
    const captures = [segment(0, { datetime }), segment(2, { global_index: 5 })];
    const { times } = await read(pair(metadata({}, captures)));
    expect(times.slice(0, 3)).toEqual([1_500_000_000n, 1_501_000_000n, 1_505_000_000n]);
  });

  test.each([
    [{}, [segment(0, { datetime: 'noon' })], "not used: 'noon'"],
    [
      {},
      [segment(0, { frequency: 1 }), segment(4, { frequency: 2 })],
      'retuned to 2 Hz at frame 4',
    ],
    [{ 'core:extensions': [{ name: 'packed', optional: false }] }, [], "'packed'"],
  ])('warns of what it cannot pass on (%#)', async (global, captures, warning) => {
    const warnings = [expect.stringContaining(warning)];
    expect(await read(pair(metadata(global, captures)))).toMatchObject({ samples, warnings });
  });

  test('may describe a file of another kind, with headers and a trailer', async () => {
    const junk = Buffer.from('RIFF....WAVE');
    const global = { 'core:dataset': 'b.wav', 'core:trailing_bytes': 12 };
    const first = segment(0, { header_bytes: 12 });
    for (const [captures, parts] of [
      [[first], [junk, data, junk]],
      [
        [first, segment(2, { header_bytes: 12 })],
        [junk, data.subarray(0, 8), junk, data.subarray(8), junk],
      ],
    ]) {
      const path = pair(metadata(global, captures), Buffer.concat(parts));
      renameSync(path.replace(/meta$/, 'data'), join(path, '../b.wav'));
      expect(await read(path)).toMatchObject({ samples, warnings: [] });
    }
  });

  test('is read as an editor saved it, with long annotations and nulls', async () => {
    const fields = JSON.parse(metadata({ 'core:offset': null }, [segment(0, { frequency: null })]));
    fields.annotations = [{ 'core:comment': '"]}'.repeat(5000), 'x:box': [[1], { a: 2 }] }];
    const text = `\ufeff${JSON.stringify(fields, null, '\t').replaceAll('\n', '\r\n')}`;
    for (const encoding of ['utf8', 'utf16le']) {
      expect(await read(pair(Buffer.from(text, encoding)))).toMatchObject({
        samples,
        warnings: [],
      });
    }
  });

  test.each([
    [metadata({ 'core:datatype': 'cf24_le' }), /core:datatype must be like cf32_le.*cf24_le/],
    [metadata({ 'core:num_channels': 513 }), /core:num_channels must be .*512/],
    [metadata({ 'core:sample_rate': -1 }), /core:sample_rate must be/],
    [metadata({ 'core:dataset': '../secret' }), /a name in the same folder/],
    [metadata({ 'core:trailing_bytes': 25 }), /has 24 bytes/],
    [metadata({}, [segment(3), segment(2)]), /core:sample_start must be/],
    [metadata().slice(0, -9), /not valid JSON/],
    ['[]', /global must be an object/],
  ])('with wrong metadata is refused (%#)', async (text, message) => {
    const failure = { code: 'ERR_BAD_FILE', message: expect.stringMatching(message) };
    await expect(read(pair(text))).rejects.toMatchObject(failure);
  });

  test('that lacks a file says which, and a format reads the samples alone', async () => {
    const meta = pair(metadata());
    const path = meta.replace(/meta$/, 'data');
    const warnings = [expect.stringContaining('is not used')];
    expect(await read(path, { format: 's16le' })).toMatchObject({
      samples,
      complex: false,
      warnings,
    });
    rmSync(meta);
    await expect(read(path)).rejects.toThrow(`${meta} does not exist`);
    await expect(read(fileWith('b.sigmf-meta', metadata()))).rejects.toThrow(
      'b.sigmf-data does not',
    );
  });
});

describe('an archive', () => {
  const name = 'n'.repeat(70);
  function archive(members, format = 'pax') {
    const cwd = tempFolder();
    const folder = join(cwd, name);
    mkdirSync(folder);
    pair(metadata(), data, { folder, name });
    pair(metadata(), Buffer.alloc(8), { folder, name: 'other' });
    writeFileSync(join(folder, `._${name}.sigmf-meta`), 'attributes');
    const paths = members.map((member) => `${name}/${member.replace('*', `${name}.sigmf`)}`);
    execFileSync('tar', [`--format=${format}`, '-cf', 'a.sigmf', ...paths], { cwd });
    return join(cwd, 'a.sigmf');
  }

  test.each([
    ['pax', ['*-data', '*-meta']],
    ['gnu', ['*-meta', '*-data']],
    ['ustar', ['._*-meta', '*-data', '*-meta']],
  ])('that tar wrote as %s is read from a file and a pipe', async (format, members) => {
    const path = archive(members, format);
    for (const source of [path, piecesOf(readFileSync(path), [5, 999])]) {
      expect(await read(source)).toMatchObject({ samples, rate: 1000, warnings: [] });
    }
  });

  test.each([
    ['*-data', '*-meta'],
    ['*-meta', '*-data'],
  ])('of several recordings gives the first, and says so', async (...members) => {
    const path = archive([...members, 'other.sigmf-data', 'other.sigmf-meta']);
    const warnings = [expect.stringContaining('holds 2 recordings')];
    expect(await read(path)).toMatchObject({ samples, warnings });
    const piped = await read([readFileSync(path)]);
    expect(piped).toMatchObject({ samples, warnings });
  });

  test('without a whole recording is refused', async () => {
    await expect(read(archive(['*-data']))).rejects.toThrow('lacks a whole .sigmf-meta');
    await expect(read(archive(['*-meta']))).rejects.toThrow('lacks the .sigmf-data');
    await expect(read(archive(['._*-meta']))).rejects.toThrow('not of SigMF');
    await expect(read(fileWith('a.sigmf', 'text'))).rejects.toThrow('no tar archive');
  });
});
