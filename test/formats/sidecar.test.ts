import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { record } from '../../lib/record/index.js';
import { testStream } from '../captures/support.js';
import { readBack } from '../record/support.js';
import { root } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

async function recorded(kind, samples, rate, channelNames) {
  const path = join(tempFolder(), `a.${kind}`);
  const shape = { rate, channels: channelNames.length };
  const { stream, feed } = testStream(Int16Array, shape, { channelNames });
  await Promise.all([record(stream, path), feed(samples)]);
  return path;
}

describe.each(['wav', 'npy', 'csv', 'raw'])('%s', (kind) => {
  test.each([
    [[1, 2, 3, 4, 5, 6], 1000 / 3, ['time', '=A1;"x"']],
    [[1, 2], 5e9, ['12', 'two\nlines']],
    [[7], 0.1, ['µA']],
    [[], 8000, ['a', 'b']],
  ])('gives back %j with its rate and names', async (samples, rate, channelNames) => {
    const path = await recorded(kind, samples, rate, channelNames);
    expect(await readBack(path)).toEqual({ samples, rate, channelNames, warnings: [] });
  });

  test('as version 0.1.0 wrote it still opens', async () => {
    const stored = (name) => readBack(`${root}test/fixtures/recordings-0.1.0/${name}.${kind}`);
    expect(await stored('named')).toEqual({
      samples: [1.5, -2, 0.1, 300, -4, 0],
      rate: 1000 / 3,
      channelNames: ['=U (V)', 'Strom, µA'],
      warnings: [],
    });
    expect(await stored('gaps')).toMatchObject({
      samples: [1, -2, 2 ** 23 - 1],
      rate: 48_000,
      warnings: expect.arrayContaining([expect.stringContaining('gaps. Frames lost: 2')]),
    });
  });
});

test('a stream without a rate comes back without one', async () => {
  const path = await recorded('csv', [5, 6, 7], undefined, ['a']);
  expect(await readBack(path)).toMatchObject({ samples: [5, 6, 7], rate: undefined });
});

test('CSV has its rate and names even without the notes', async () => {
  const path = await recorded('csv', [1, 2, 3, 4, 5, 6], 360, ['U, left', 'µA']);
  rmSync(`${path}.json`);
  expect(await readBack(path)).toMatchObject({ rate: 360, channelNames: ['U, left', 'µA'] });
});

test('notes that an editor has saved still count, and the options come first', async () => {
  const path = await recorded('npy', [1], 10, ['a']);
  const text = readFileSync(`${path}.json`, 'utf8').replace('"a"', '"µ"').replaceAll('\n', '\r\n');
  for (const encoding of ['utf8', 'utf16le']) {
    writeFileSync(`${path}.json`, `\ufeff${text}`, encoding);
    expect(await readBack(path, { rate: 20 })).toMatchObject({ rate: 20, channelNames: ['µ'] });
  }
});

test('notes that are broken, or outdated, are left aside with a warning', async () => {
  const path = await recorded('csv', [1, 2], 10, ['=a']);
  const aside = { channelNames: ["'=a"], warnings: [expect.stringContaining('is not used')] };
  appendFileSync(path, '0.2,3\n');
  expect(await readBack(path)).toMatchObject(aside);
  writeFileSync(`${path}.json`, '{ "ringdaq": 1, "rate": ');
  expect(await readBack(path)).toMatchObject(aside);
  writeFileSync(`${path}.json`, '{ "mine": true }');
  expect((await readBack(path)).warnings).toEqual([]);
});
