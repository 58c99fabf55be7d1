import { expect, test } from 'vitest';
import { counting, fileWith, opened, take } from '../../acquire/reading.js';
import { ringdaq } from '../../cli/in-process.js';
import { at, readText, rows } from './support.js';

test.for([
  ['time', '2025-03-14T23:59:5#Z', '2025-03-14T23:59:50Z'],
  ['time', '2025-03-14 23:59:5#.125+01:00', '2025-03-14T22:59:50.125Z'],
  ['time', '2025/03/14 23:59:5#:125', '2025-03-14T23:59:50.125Z'],
  ['time', '14.03.2025 23:59:5#', '2025-03-14T23:59:50Z'],
  ['time', '14/03/25 23:59:5#', '2025-03-14T23:59:50Z'],
  ['time', '3/14/2025 11:59:5# PM', '2025-03-14T23:59:50Z'],
  ['time', '3/14/2025 12:00:0# a.m.', '2025-03-14T00:00:00Z'],
  ['time', '14-Mar-2025 23:59:5#', '2025-03-14T23:59:50Z'],
  ['time', '"March 14, 2025 23:59:5#"', '2025-03-14T23:59:50Z'],
  ['"Date Time, GMT-07:00"', '03/14/25 02:30:0# AM', '2025-03-14T09:30:00Z'],
  ['Date,Time', '2025-03-14,23:59:5#', '2025-03-14T23:59:50Z'],
  ['Time,Date', '11:59:5# PM,3/14/2025', '2025-03-14T23:59:50Z'],
  ['timestamp', '174199679#.25', '2025-03-14T23:59:50.250Z'],
  ['timestamp', '174199679#008', '2025-03-14T23:59:50.008Z'],
  ['time', '174199679#008000000', '2025-03-14T23:59:50.008Z'],
  ['Date,elapsed (ms)', '2025-03-14,#000', '2025-03-14T00:00:00Z'],
])('%s as %s gives one stamp, and the rate', async ([names, form, first]) => {
  const text = `${names},a\n${rows(5, (i) => `${form.replace('#', i)},${i % 2}`)}`;
  const wanted = { values: [0, 1, 0, 1, 0], rate: 1, stamps: [[0, at(first)]], warnings: [] };
  expect(await readText(text)).toMatchObject(wanted);
});

test.for([
  ['11:59:58 AM', '11:59:59 AM', '12:00:00 PM', '12:00:01 PM'],
  ['12:59:58 PM', '12:59:59 PM', '1:00:00 PM', '1:00:01 PM'],
  ['23:59:58', '23:59:59', '00:00:00', '00:00:01'],
  ['13:58.5', '13:59.5', '14:00.5', '14:01.5'],
])('times of day from %s give a rate, but no times', async (times) => {
  const read = await readText(`time,a\n${rows(4, (i) => `${times[i]},7`)}`);
  expect(read).toMatchObject({ channels: 1, rate: 1, stamps: [], warnings: [] });
});

test('blanks may stand between a date, a time and AM', async () => {
  const read = await readText(rows(3, (i) => `3/14/2025 1:00:0${i} PM 5 6`));
  expect(read).toMatchObject({ channels: 2, stamps: [[0, at('2025-03-14T13:00Z')]], warnings: [] });
});

test('dates that read both ways are warned of, unless a later one or an option settles it', async () => {
  const text = 'time,a\n03/04/2025 22:00,1\n03/04/2025 23:00,2\n';
  const warnings = [expect.stringMatching(/'03\/04\/2025 22:00' .* day first.* dateOrder/)];
  expect(await readText(text)).toMatchObject({ stamps: [[0, at('2025-04-03T22:00Z')]], warnings });
  const inMarch = { stamps: [[0, at('2025-03-04T22:00Z')]], warnings: [] };
  expect(await readText(text, { dateOrder: 'mdy' })).toMatchObject(inMarch);
  expect(await readText(`${text}03/05/2025 00:00,3\n`)).toMatchObject(inMarch);
});

test("a spreadsheet's days are dates under that name or by the option, and else are warned of", async () => {
  const days = rows(3, (i) => `${45730.375 + i / 128},7`);
  const dated = { rate: 1 / 675, stamps: [[0, at('2025-03-14T09:00Z')]], warnings: [] };
  expect(await readText(`Date,a\n${days}`)).toMatchObject(dated);
  expect(await readText(`Time,a\n${days}`, { timeUnit: 'd' })).toMatchObject(dated);
  expect((await readText(`Time,a\n${days}`)).warnings).toEqual([
    expect.stringMatching(/spreadsheet's dates/),
  ]);
});

test('a faulty first row after a timestamp is no title', async () => {
  const read = await readText(`t,a,b\n${rows(3, (i) => `10:00:0${i},${i || '#DIV/0!'},7`)}`);
  expect(read.error.message).toMatch(/line 2, '#DIV\/0!'/);
});

test('a row with an impossible date keeps its values', async () => {
  const read = await readText(
    'time,a\n2025-02-27 10:00,1\n2025-02-28 10:00,2\n2025-02-29 10:00,3\n',
  );
  expect(read).toMatchObject({
    values: [1, 2, 3],
    warnings: [expect.stringMatching(/Line 4 .* no valid date/)],
  });
});

test('a pause gets a stamp, and the rows after it need none', async () => {
  const second = (i) => (i < 30 ? i : i + 10);
  const text = rows(40, (i) => `2025-03-14T10:00:${`${second(i)}`.padStart(2, '0')}Z,7`);
  expect(await readText(text)).toMatchObject({
    stamps: [
      [0, at('2025-03-14T10:00:00Z')],
      [30, at('2025-03-14T10:00:40Z')],
    ],
    warnings: [expect.stringMatching(/Line 31 .* jumps in time/)],
  });
});

test('rows that share the second of a coarse clock are spread out', async () => {
  const text = rows(38, (i) => `2025-03-14 10:00:0${i >> 2},7`);
  expect(await readText(text)).toMatchObject({ rate: 4, stamps: [[0, at('2025-03-14T10:00Z')]] });
});

const jittered = (i) => 1_741_996_790_000 + 10 * i + ((i * i) % 4);

test.for([{}, { rate: 7 }])(
  'every frame has the time of its row, with the options %j',
  async (options) => {
    const text = `time,a\n${rows(200, (i) => `${new Date(jittered(i)).toISOString()},${i}`)}`;
    const daq = await opened(fileWith('a.csv', text), options);
    expect((await take(daq.ring.reader())).samples).toEqual(counting(200));
    expect(counting(200).map((i) => daq.timeAt(i))).toEqual(
      counting(200).map((i) => BigInt(jittered(i)) * 1_000_000n),
    );
  },
);

test('a file may have more stamps than a ring keeps', async () => {
  const path = fileWith('a.csv', `time (s),a\n${rows(17_000, (i) => `${jittered(i)},${i}`)}`);
  const { stdout } = await ringdaq('stats', path, '--time-unit', 'ms', '--json');
  expect(JSON.parse(stdout)).toMatchObject({
    frames: 17_000,
    max: [16_999],
    time: '2025-03-14T23:59:50.000Z',
  });
});

test('the options reach the worker that reads a large file', async () => {
  const text = `time,a\n03/04/2025 22:00,1\n${`#${' '.repeat(999)}\n`.repeat(600)}`;
  const daq = await opened(fileWith('a.csv', text), { dateOrder: 'mdy' });
  await take(daq.ring.reader());
  expect([daq.timeAt(0), daq.warnings]).toEqual([at('2025-03-04T22:00Z'), []]);
});
