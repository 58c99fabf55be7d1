import { PassThrough } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { acquire } from '../../../lib/index.js';
import { fileWith, opened, piecesOf, readAll, take } from '../../acquire/reading.js';
import { ringdaq } from '../../cli/in-process.js';
import { hasSharedData, sharedData } from '../../support/shared-data.js';
import { rows } from './support.js';

const read = (text, options) => readAll(fileWith('a.csv', text), options);

test.skipIf(!hasSharedData).for([
  ['DS1052E.csv', 8192, ['CH 1', 'CH 2'], 5e8, -4.6, 1.88],
  ['DS1054Z-A.csv', 1200, ['CH1', 'CH2', 'CH3', 'CH4'], 2e9, 2, 4.08],
  ['DS1102D-A.csv', 1024, ['CH 1 (V)', 'CH 2 (V)'], expect.closeTo(1e5, -3), 0.16, 8.08],
])('the oscilloscope export %s', async ([name, frames, channelNames, rate, min, max]) => {
  const { samples, ...csv } = await readAll(sharedData(`csv/${name}`));
  expect(csv).toMatchObject({ channelNames, rate, warnings: [] });
  const first = samples.filter((_, index) => index % channelNames.length === 0);
  expect([first.length, Math.min(...first), Math.max(...first)]).toEqual([frames, min, max]);
});

describe('the same table', () => {
  const plain = 'time,U,I µA\n0,1.5,-2\n0.001,2.25,1000\n0.002,0,4e-3\n';
  const european = plain.replaceAll(',', ';').replaceAll('.', ',');
  const table = {
    samples: [1.5, -2, 2.25, 1000, 0, 0.004],
    channelNames: ['U', 'I µA'],
    rate: 1000,
    warnings: [],
  };
  const quoted = (text, delimiter) => text.replace(new RegExp(`[^${delimiter}\n]+`, 'g'), '"$&"');

  test.for(
    Object.entries({
      plain,
      'without a last line end': plain.trim(),
      'with CRLF': plain.replaceAll('\n', '\r\n'),
      'with CR': plain.replaceAll('\n', '\r'),
      'with a byte-order mark': `\ufeff${plain}`,
      'in UTF-16': Buffer.from(`\ufeff${plain}`, 'utf16le'),
      'in Windows-1252': Buffer.from(plain, 'latin1'),
      'with tabs': plain.replaceAll(',', '\t'),
      'with semicolons and decimal commas': european,
      "with Excel's hint": `sep=;\n${european}`,
      'with grouped thousands': european.replace('1000', '1.000'),
      'with quoted decimal commas': quoted(european, ';').replaceAll(';', ','),
      'with all cells quoted': quoted(plain, ','),
      'with a name on two lines': plain.replace('I µA', '"I\nµA"'),
      'with spaces': plain.replaceAll(',', ' , '),
      'with trailing commas': plain.replaceAll('\n', ',,\n'),
      'with an empty first column': plain.replace(/^./gm, ',$&'),
      'with empty rows': `\n${plain.replaceAll('\n', '\n\n,,\n')}`,
      'with titles': `Run 7, 5" probe\nPoints,3\n\n${plain}`,
      'with comments': `# made today\n# ${plain.replace('0.002', '# pause, 5, 6\n0.002')}`,
      'with a row of units': plain.replace('\n', '\ns,V,A\n'),
      'in milliseconds': plain.replace('time', 'Time (ms)').replaceAll('\n0.00', '\n'),
      'with timestamps': plain.replace(/^0(\.00)?/gm, '2024-02-29T23:59:59.00'),
      'with an index and a rate': `Sample Rate,1 kSa/s\n${plain.replace('time', 'Index').replaceAll('\n0.00', '\n')}`,
    }),
  )('%s', async ([, text]) => {
    expect(await read(text)).toMatchObject(table);
    expect(await readAll(piecesOf(Buffer.from(text), [3, 1]))).toMatchObject(table);
  });
});

test.for([
  ['no header', '1,2\n3,4\n5,6\n', { samples: [1, 2, 3, 4, 5, 6], channelNames: ['CH1', 'CH2'] }],
  ['one row', '1.5;2', { samples: [1.5, 2], rate: undefined }],
  ['one column', 'volts\n1\n2.5\n', { samples: [1, 2.5], channelNames: ['volts'] }],
  ['one column of decimal commas', 'U\n1,5\n-2\n3,25\n', { samples: [1.5, -2, 3.25] }],
  ['no header and decimal commas', '1,5;2\n3;4,5\n', { samples: [1.5, 2, 3, 4.5] }],
  ['aligned columns', '  1.0   -2.0\n 10.0    3.5\n', { samples: [1, -2, 10, 3.5] }],
  ['three axes', 'x,y,z\n1,5,5\n2,5,5\n', { channels: 3, rate: undefined }],
  ['a rising channel', 'ramp,b\n1,5\n2,5\n', { samples: [1, 5, 2, 5] }],
  ["pandas' index", ',a,b\n0,5,6\n1,7,8\n', { samples: [5, 6, 7, 8], channelNames: ['a', 'b'] }],
  ["pandas' own names", ',0,1\n0,5,6\n1,7,8\n', { samples: [5, 6, 7, 8], rate: undefined }],
  ['an index and a time', 'No,Time (s),a\n1,0,5\n2,0.5,6\n', { samples: [5, 6], rate: 2 }],
  ['the time last', 'a,t/ms\n5,0\n6,2\n', { samples: [5, 6], rate: 500 }],
  ['a rising temperature', 'T (K),a\n290,5\n291,6\n', { channels: 2 }],
  [
    'a channel named V under a title',
    'Run,first\ntime (s),V\n0,5\n1,6\n',
    { channelNames: ['V'], rate: 1 },
  ],
  ['whole seconds', 'Time/s,a\n0,5\n1,6\n2,7\n', { samples: [5, 6, 7], rate: 1 }],
  [
    'numbered channels',
    'x-axis,1,2\nsecond,Volt,Volt\n0,5,6\n+5E-01,7,8\n',
    { rate: 2, channelNames: ['CH1', 'CH2'] },
  ],
  ['infinities', 'a,b\n-inf,Inf\n', { samples: [-1 / 0, 1 / 0] }],
  [
    'settings beside the data',
    `Record Length,20,,-0.5,7,\nSample Interval,0.5,,0.0,7,\n${rows(18, (i) => `,,,${(i + 1) / 2},7,`)}`,
    { samples: Array(20).fill(7), rate: 2, warnings: [expect.any(String)] },
  ],
])('a file with %s', async ([, text, wanted]) => {
  expect(await read(text)).toMatchObject({ warnings: [], ...wanted });
});

test('a nameless first column that rises evenly is reported, and an option settles it', async () => {
  const [fractions, integers] = [4, 1].map((parts) => rows(10, (i) => `${i / parts},7`));
  const warnings = [expect.stringContaining('timeColumn')];
  expect(await read(fractions)).toMatchObject({ channels: 1, rate: 4, warnings });
  expect(await read(integers)).toMatchObject({ channels: 2, warnings });
  expect(await read(fractions, { timeColumn: false })).toMatchObject({ channels: 2, warnings: [] });
  expect(await read(integers, { timeColumn: true })).toMatchObject({ channels: 1, warnings: [] });
});

test('a comma that may mark decimals or thousands needs the option', async () => {
  const text = 'a\tb\n1,234\t5\n';
  await expect(read(text)).rejects.toThrow(/"1,234" in line 2 .* decimal/);
  expect((await read(text, { decimal: ',' })).samples).toEqual([1.234, 5]);
  expect((await read(text, { decimal: '.' })).samples).toEqual([1234, 5]);
});

test.for([
  ['a,b\n1,2\n3,\n5,6\n', [1, 2, 3, 0 / 0, 5, 6], /Line 3 .* NaN/],
  ['a\n1\n""\n3\n', [1, 3], /Line 3 .* empty/],
  ['a,b\n1,2\n,\n5,6\n,\n', [1, 2, 5, 6], /Line 3 .* empty/],
  ['a,note,b\n1,fine,2\n', [1, 2], /Column 'note' .* left out/],
  [
    `t/s,a\n${rows(6, (i) => `${i < 4 ? i : i + 5},7`)}`,
    Array(6).fill(7),
    /Line 6 .* jumps in time/,
  ],
  ['a,b\noops,2\n3,4\n', [3, 4], /Line 2 .* title/],
  ['2024\nvolts\n1\n', [1], /Line 1 .* title/],
])('%j is read with a warning', async ([text, samples, warning]) => {
  expect(await read(text)).toMatchObject({ samples, warnings: [expect.stringMatching(warning)] });
});

test.for([
  ['a,b\n1,2\n3,oops\n5,6\n', [1, 2], /line 3, 'oops' in column 2 is no number/],
  ['a,b\n1,oops\n3,4\n5,6\n', [], /line 2, 'oops'/],
  ['t,a\n(2),5\n(1),5\n0,5\n1,5\n', [], /line 2, '\(2\)'/],
  ['a,b\n1,2\n3,4\n5,oops\n', [1, 2, 3, 4], /line 4, 'oops'/],
  ['a,b\n1,2\n#DIV/0!,4\n5,6\n', [1, 2], /line 3, '#DIV\/0!'/],
  ['a;b\n1;2\n#WERT!;4\n5;6\n', [1, 2], /line 3, '#WERT!'/],
  ['1,2\n3,4\n5,6,7\n', [1, 2, 3, 4], /line 3, column 3/],
  ['t,a\n0,1\n1,2\nTotal,3\n', [1, 2], /line 4, 'Total' is no time/],
])('%j fails after the rows before the fault', async ([text, samples, message]) => {
  const error = { code: 'ERR_BAD_FILE', message: expect.stringMatching(message) };
  expect(await read(text)).toMatchObject({ samples, error });
});

test.for([
  ['a,b\n', /no row of numbers/],
  ['X,CH 1 (V),CH 2 (V)\n', /no row of numbers/],
  [`${'1,'.repeat(1025)}\n`, /limit of 1024 channels/],
  [`${'1,'.repeat(20_000)}\n`, /a line per frame/],
  [`1${','.repeat(250_000)}\n`.repeat(2), /limit of 1024 channels/],
  ['1,'.repeat(1 << 20), /over 1 MiB/],
])('what is no table is refused (%#)', async ([text, message]) => {
  await expect(read(text)).rejects.toThrow(message);
});

test('a wide table that goes on in rows of one cell is refused before it is blown up', async () => {
  const text = `${'1,'.repeat(1024)}\n`.repeat(16) + '\n'.repeat(2000) + '1\n'.repeat(200_000);
  const { code, stdout, stderr } = await ringdaq('stats', fileWith('a.csv', text), '--json');
  expect([code, stderr]).toEqual([1, expect.stringMatching(/small part of its 1024 columns/)]);
  expect(JSON.parse(stdout).frames).toBeLessThan(5000);
});

test('a log is known as text in spite of noise in its first line, and of NULs', async () => {
  const log = Buffer.from('\x01\xf8\x80,7\n1,2\n\x003,4\n5,6\n\0\0\0\0\0\0', 'latin1');
  expect((await readAll(fileWith('a.log', log))).samples).toEqual([1, 2, 3, 4, 5, 6]);
});

test('a long file goes through a small ring, and its lines keep their numbers', async () => {
  const text = `n;a\r\n${rows(50_000, (i) => `${i};${i},5\r`)}50000;end`;
  const { samples, error } = await read(text, { capacity: 1000 });
  expect([samples.length, samples.every((value, i) => value === i + 0.5)]).toEqual([50_000, true]);
  expect(error.message).toContain('line 50002');
});

test('a decimal comma counts even if it comes after thousands of whole numbers', async () => {
  const late = (delimiter) => `a;b\n${'0;0\n'.repeat(2500)}1,234;2\n`.replaceAll(';', delimiter);
  expect((await read(late(';'))).samples.slice(-2)).toEqual([1.234, 2]);
  expect((await read(late('\t'))).error.message).toMatch(/"1,234" in line 2502 .* decimal/);
  expect((await read(late('\t'), { decimal: '.' })).samples.slice(-2)).toEqual([1234, 2]);
});

test('a slow device that leaves every other line empty is opened', async () => {
  const device = new PassThrough();
  device.write('1,5\r\n\r\n2,5\r\n\r\n3,5\r\n\r\n');
  const daq = await opened(device, { format: 'csv' });
  expect((await take(daq.ring.reader(), 3)).samples).toEqual([1, 5, 2, 5, 3, 5]);
});

test.each([
  ['U (mV),I [µA],a (m/s²),T(°C)\n', ['mV', 'µA', 'm/s²', '°C']],
  ['Force (left),accel[0],n [particles],CH4\n', ['', '', 'particles', '']],
  ['CH1,CH2,CH3,CH4\nVolt,VOLT,(A),millivolts\n', ['V', 'V', 'A', 'mV']],
])('the headings %j give units, and the names stay as they are', async (headings, units) => {
  using daq = await acquire(fileWith('a.csv', `${headings}5,2,3,4\n1,6,7,8\n`));
  expect(daq).toMatchObject({ units, channelNames: headings.split('\n')[0].split(',') });
});
