import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkGap } from '../../../lib/ring/losses.js';
import { piecesOf } from '../../acquire/reading.js';
import { FILE, PIPE, PORT, readText, rows, SOCKET } from './support.js';

const values = [21.5, 40, -22.5, 41, 23.5, 42, 24.5, 43];
/** Four frames, with the two values for `#` and `@`. */
const frames = (form) =>
  rows(4, (i) =>
    form
      .replace('#', values[2 * i])
      .replace('@', values[2 * i + 1])
      .replaceAll('?', i),
  );
const LABELLED = frames('temp:#,hum:@');
const PLAIN = frames('#,@');
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

describe('labelled lines', () => {
  test.for([
    ['temp:#,hum:@'],
    ['temp=#;hum=@\r'],
    ['temp: # hum: @'],
    ['temp = #\thum = @\t'],
    ['temp: # | hum: @ |'],
    ['{"temp": #, "hum": @}'],
    ['temp:#,state:idle,hum:@,fan:off'],
    ['temp:# state:idle hum:@ fan:off'],
    ['>temp:#\n>hum:@'],
    ['\x1b[32mtemp:#\x1b[0m,hum:@\n,'],
    ['temp:#C hum:@%', { units: ['C', '%'] }],
    ['temp: # *C\nhum: @ %\n', { units: ['°C', '%'] }],
    [
      'Air temp: # °C  Heat index: @',
      { channelNames: ['Air temp', 'Heat index'], units: ['°C', ''] },
    ],
    ['ch1:#,ch2:@', { channelNames: ['ch1', 'ch2'] }],
    ['levels: #, @', { channelNames: ['levels 1', 'levels 2'] }],
    ['millis=?00,temp=#,hum=@', { rate: 10 }],
    ['10:13:0?.250 -> temp:#,hum:@', { rate: 1 }],
    ['[2025-03-14 10:13:0?] temp:#\n[2025-03-14 10:13:0?] hum:@', { rate: 1 }],
  ])('%j', async ([form, wanted]) => {
    const all = {
      values,
      channelNames: ['temp', 'hum'],
      gaps: [],
      warnings: [],
      error: undefined,
      ...wanted,
    };
    expect(await readText(frames(form))).toMatchObject(all);
    expect(
      await readText([...piecesOf(Buffer.from(frames(form)), [3, 1])], {}, PIPE),
    ).toMatchObject(all);
  });

  test('decimal commas are told from lists', async () => {
    const text = frames('temp=#;hum=@').replaceAll('.', ',');
    expect(await readText(text)).toMatchObject({ values, channelNames: ['temp', 'hum'] });
  });

  test('labels may change places, and a rare one is left out', async () => {
    const read = await readText(`${LABELLED}hum:1,temp:2\ntemp:3,hum:4,battery:5\n`);
    expect(read).toMatchObject({
      values: [...values, 2, 1, 3, 4],
      warnings: matching(/'battery'.* left out/),
    });
  });

  test('a first line is kept if it has all its labels, even on a serial port', async () => {
    expect(await readText(LABELLED, {}, PORT)).toMatchObject({ values, warnings: [] });
    for (const source of [FILE, PORT]) {
      for (const start of ['mp:1.5,hum:9', '1.5,hum:9', 'hum:9', '9']) {
        const read = await readText(`${start}\n${LABELLED}`, {}, source);
        expect(read, start).toMatchObject({ values, gaps: [], warnings: matching(/first line/) });
      }
    }
  });

  test.for([
    'temp:2x.5,hum:9',
    'temp:1.5',
    'temp:1.5,hutemp:2.5,hum:9',
    'temp:1.5,hum:9temp:2,hum:9',
    'temp:1,5,hum:9',
    'temp:1.5,hum:9\xff',
    'temp:,hum:',
  ])('%j is a lost frame of a device, and ends a file', async (line) => {
    const text = `${LABELLED}${line}\n${LABELLED}`;
    const gaps = [[4, 1, 'bad-data']];
    expect(await readText(text, {}, PORT)).toMatchObject({ values: [...values, ...values], gaps });
    expect(await readText(text)).toMatchObject({
      values,
      error: { message: expect.stringContaining('line 5') },
    });
  });

  test('a frame of several lines starts with the first line of a file', async () => {
    const read = await readText(`${'a:1\nb:2\nc:3\n'.repeat(30)}a:1\n`);
    expect([read.channelNames, read.values.slice(0, 4)]).toEqual([
      ['a', 'b', 'c'],
      [1, 2, 3, 1],
    ]);
  });

  test('a frame of several lines is lost whole, and never mixed with another', async () => {
    const whole = frames('temp:#\nhum:@');
    for (const broken of ['temp:1\n', 'hum:2\n', 'temp:1\nhum:x\n', 'temp:x\nhum:2\n']) {
      const read = await readText(`hum:9\n${whole}${broken}${whole}`, {}, PORT);
      expect(read, broken).toMatchObject({
        values: [...values, ...values],
        gaps: [[4, 1, 'bad-data']],
      });
    }
  });
});

describe('a device', () => {
  test('loses its first line of numbers on a serial port, since nothing proves it whole', async () => {
    const read = await readText(`0.5,39\n${PLAIN}`, {}, PORT);
    expect(read).toMatchObject({ values, gaps: [], warnings: matching(/first line .*'0.5,39'/) });
    expect(await readText(`\n${PLAIN}`, {}, PORT)).toMatchObject({ values, warnings: [] });
  });

  test('loses it on a socket only if it is shorter than the next', async () => {
    expect(await readText(PLAIN, {}, SOCKET)).toMatchObject({ values, warnings: [] });
    for (const start of ['1.5,39', '.5,39', '50,39', ',39', '9']) {
      expect((await readText(`${start}\n${PLAIN}`, {}, SOCKET)).values, start).toEqual(values);
    }
  });

  test.for([
    'Hello, world',
    'Booting, please wait',
    'Logger v1.2, ready',
    'Sensor found!',
    '\x8f\x01,\xfe',
  ])('has no channels named after %j', async (banner) => {
    const read = await readText(`${banner}\n${PLAIN}`, {}, PORT);
    expect(read).toMatchObject({
      values,
      channelNames: undefined,
      gaps: [],
      warnings: matching(/Line 1 .* skipped/),
    });
    const named = await readText(`${banner}\nTemp, Hum\n${banner}\n${PLAIN}`, {}, PORT);
    expect(named).toMatchObject({ values, channelNames: ['Temp', 'Hum'] });
  });

  test("is not confused by a boot loader's labels", async () => {
    const boot =
      'rst:0x1 (POWERON_RESET),boot:0x13\nmode:DIO, clock div:1\nload:0x3fff0030,len:1184\nload:0x40078000,len:13260\nload:0x40080400,len:3028\n';
    expect(await readText(boot + LABELLED, {}, PORT)).toMatchObject({ values, gaps: [] });
    expect(await readText(boot + PLAIN, {}, PORT)).toMatchObject({ values, gaps: [] });
  });

  test.for([
    ['2x.5,40', 1],
    ['21.5', 1],
    ['21.5,4021.5,40', 1],
    ['21.5,40,7', 1],
    ['#1.5,40', 1],
    ['"1.5,40', 1],
    ['\x01\x02', 1],
    ['Sensor ready21.5,40', 1],
    ['Sensor ready', 0],
    ['temp,hum', 0],
    ['WARN: battery low, 3', 0],
    ['\x1b[0;32mI (312) wifi: connected\x1b[0m', 0],
    ['--------', 0],
  ])('that prints %j has lost %i frames', async ([line, lost]) => {
    expect(await readText(`temp,hum\n${PLAIN}${line}\n${PLAIN}`, {}, PORT)).toMatchObject({
      values: [...values, ...values],
      gaps: lost ? [[4, 1, 'bad-data']] : [],
      warnings: matching(lost ? /Line 6 .* garbled/ : /Line 6 .* skipped/),
    });
  });

  test('has only its first few skipped lines shown, but all counted', async () => {
    const { gaps, warnings } = await readText(
      `a,b\n${`${PLAIN}1x,2\nhello\n`.repeat(50)}`,
      {},
      SOCKET,
    );
    expect([gaps.length, warnings.length]).toEqual([50, 6]);
  });

  test('loses a last line without its end, and a line without any end', async () => {
    expect(await readText(`${PLAIN}25.5,4`, {}, SOCKET)).toMatchObject({
      values,
      gaps: [[4, 1, 'bad-data']],
    });
    const endless = await readText([PLAIN, '7'.repeat(2 << 20), `7,7\n${PLAIN}`], {}, SOCKET);
    expect(endless).toMatchObject({ values: [...values, ...values], gaps: [[4, 0, 'bad-data']] });
  });

  test('that sends only noise is refused in the end, with a hint', async () => {
    const noise = Buffer.from('\xf8\x80x\xfe\x00\x9e\n7\n\xe6\x98\x1e\n'.repeat(1000), 'latin1');
    await expect(readText([noise], {}, PORT)).rejects.toThrow(
      /no lines of numbers.* wrong baud rate/,
    );
  });

  test('never has a frame made of the two sides of a gap', async () => {
    const gap = { gap: checkGap(0, 'outage') };
    const cut = fc.nat(PLAIN.length - 1);
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(PLAIN, LABELLED), cut, cut, async (text, end, start) => {
        const pieces = [`\n${text}${text.slice(0, end)}`, gap, text.slice(start) + text];
        const read = await readText(pieces, {}, SOCKET);
        const before = text.slice(0, end).split('\n').length - 1;
        const after =
          text.slice(start).split('\n').length -
          2 +
          Number(text === LABELLED && (start === 0 || text[start - 1] === '\n'));
        const sides = [...values.slice(0, 2 * before), ...values.slice(8 - 2 * after)];
        expect(read.values).toEqual([...values, ...sides, ...values]);
        expect(read.gaps).toEqual([[4 + before, 0, 'outage']]);
      }),
    );
  });

  test('has the lines that a counted gap cuts added to it', async () => {
    const read = await readText(
      [`${PLAIN}25`, { gap: checkGap(9, 'outage') }, `.5,1\n${PLAIN}`],
      {},
      SOCKET,
    );
    expect(read.gaps).toEqual([
      [4, 9, 'outage'],
      [4, 1, 'bad-data'],
      [4, 1, 'bad-data'],
    ]);
  });
});

test("a terminal's timestamps may stand before plain rows", async () => {
  expect(await readText(frames('10:13:0?.250 -> #,@'))).toMatchObject({
    values,
    rate: 1,
    warnings: [],
  });
});

test('a pipe reads as a file does, but goes on after a faulty line', async () => {
  const read = await readText(`${PLAIN}1\n2x,3\nrestarting\n${PLAIN}5,6`, {}, PIPE);
  expect(read).toMatchObject({
    values: [...values, 1, Number.NaN, ...values, 5, 6],
    gaps: [[5, 1, 'bad-data']],
  });
});
