import { expect, test } from 'vitest';
import { at, readText } from './support.js';

/** Written with bars for tabs. */
const file = (xColumns, body, mark = '.') =>
  `LabVIEW Measurement|\nWriter_Version|2\nSeparator|Tab\nDecimal_Separator|${mark}\nX_Columns|${xColumns}
Date|2025/03/14\nTime|08:00:00\n***End_of_Header***|\n|\n${body}`.replaceAll('|', '\t');

const segment = ({ time = '08:15:21.5', delta = '0.5', names = 'Left|Right', more = '' } = {}) =>
  `Channels|2||\nSamples|2|2|\nDate|2025/03/14|2025/03/14|\nTime|${time}|${time}|\nY_Unit_Label|Volts|g|
${more}X0|0|0|\nDelta_X|${delta}|${delta}|\n***End_of_Header***|||\nX_Value|${names}|Comment\n`;

const start = at('2025-03-14T08:15:21.5Z');
const plain = {
  values: [1, 2, 3, 4],
  channelNames: ['Left', 'Right'],
  units: ['V', 'g'],
  rate: 2,
  stamps: [[0, start]],
  warnings: [],
  error: undefined,
};

test.for(
  Object.entries({
    'no column of x': file('No', `${segment()}|1|2\n|3|4\n`),
    'one column of x': file('One', `${segment({ delta: '1' })}10|1|2\n10.5|3|4\n`),
    'a column of x for each channel': file(
      'Multi',
      `${segment({ names: 'Left|X_Value|Right' }).replace(/^(?!X_V)(\w+\|[^|]+)\|/gm, '$1||')}0|1|0|2\n0.5|3|0.5|4\n`,
    ),
    comments: file('One', `${segment()}0|1|2|first run\n0.5|3|4|7\n`),
    'decimal commas': file('One', `${segment()}0|1.000|2.000\n0.5|3.000|4.000\n`, ',').replace(
      /(\d)\./g,
      '$1,',
    ),
    'commas between cells': file('One', `${segment()}0|1|2\n0.5|3|4\n`).replaceAll('\t', ','),
    'special blocks': file(
      'No',
      `${segment()}|1|2\n***Start_Special***\n|8|9\n***End_Special***\n|3|4\n`,
    ),
    'a channel without samples': file(
      'One',
      `${segment({ names: 'Left|Right|Spare' })}0|1|2|\n0.5|3|4|\n`,
    ),
  }),
)('a file with %s', async ([, text]) => {
  expect(await readText(text)).toMatchObject(plain);
  expect(await readText(text.replaceAll('\n', '\r\n'))).toMatchObject(plain);
});

test.for([
  ['No', '|1|2\n|3|4\n'],
  ['One', '0|1|2\n0.5|3|4\n'],
])('each segment starts at its own time, with X_Columns %s', async ([xColumns, data]) => {
  const text = file(xColumns, `${segment()}${data}|\n${segment({ time: '08:16:00' })}${data}`);
  const stamps = [
    [0, start],
    [2, at('2025-03-14T08:16Z')],
  ];
  expect(await readText(text)).toMatchObject({
    ...plain,
    values: [1, 2, 3, 4, 1, 2, 3, 4],
    stamps,
  });
});

test('segments of one row each give the rate by their x', async () => {
  const text = file(
    'One',
    [0, 1, 2].map((i) => `${segment({ delta: '1' })}${i / 10}|${i}|7\n|\n`).join(''),
  );
  expect(await readText(text)).toMatchObject({ values: [0, 7, 1, 7, 2, 7], rate: 10 });
});

test.for([
  [{ names: 'Left|Other' }, /line 29 has the columns 'Left, Other, Comment'/],
  [{ delta: '0.1' }, /has Delta_X '0.1, 0.1'/],
])('a segment that differs by %j ends the stream', async ([change, message]) => {
  const read = await readText(file('No', `${segment()}|1|2\n|3|4\n${segment(change)}|5|6\n`));
  expect(read).toMatchObject({
    values: [1, 2, 3, 4],
    error: { message: expect.stringMatching(message) },
  });
});

test('the frequencies of a spectrum are a channel, and give no rate', async () => {
  const text = file(
    'One',
    `${segment({ more: 'X_Dimension|Frequency|Frequency\n' })}0|1|2\n0.5|3|4\n`,
  );
  expect(await readText(text)).toMatchObject({
    values: [0, 1, 2, 0.5, 3, 4],
    rate: undefined,
    stamps: [],
  });
});

test('a file may lack the header of its segment', async () => {
  expect(await readText(file('One', '0|1|2\n0.5|3|4\n'))).toMatchObject({
    values: [1, 2, 3, 4],
    rate: 2,
  });
});

test('escapes in names are resolved, and a file without rows is refused', async () => {
  const header = segment({ names: 'a\\2Cb|c' });
  expect((await readText(file('No', `${header}|1|2\n`))).channelNames).toEqual(['a,b', 'c']);
  await expect(readText(file('No', header))).rejects.toThrow(/no row of numbers/);
});
