import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { addon } from '../../../lib/support/addon.js';
import { piecesOf, readAll } from '../../acquire/reading.js';
import { FILE, PIPE, readText, rows, SOCKET } from './support.js';

/** Runs `work` with the general parser alone. */
async function withoutFastPath(work) {
  const { readPlainRows } = addon();
  addon().readPlainRows = () => ({ rows: 0, bytes: 0 });
  try {
    return await work();
  } finally {
    addon().readPlainRows = readPlainRows;
  }
}

function convert(text, room = 1000) {
  const [samples, axis] = [new Float64Array(room), new Float64Array(room)];
  const { rows, bytes } = addon().readPlainRows(
    Buffer.from(text),
    0x2c,
    0x2e,
    Uint8Array.of(1),
    samples,
    axis,
  );
  return { values: [...samples.subarray(0, rows)], bytes };
}

const digits = (most) =>
  fc.string({ unit: fc.constantFrom(...'00123456789'), maxLength: most, size: 'max' });
const decimal = fc
  .tuple(
    fc.constantFrom('', '-', '+'),
    digits(18),
    digits(18),
    fc.option(fc.integer({ min: -40, max: 40 })),
  )
  .map(
    ([sign, whole, part, power]) =>
      `${sign}${whole || 0}${part && `.${part}`}${power === null ? '' : `e${power}`}`,
  );
const number = fc.oneof(
  decimal,
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.integer().map(String),
);

test('numbers are rounded as JavaScript rounds them', () => {
  const halfway = [
    '9007199254740993',
    '9007199254740992e22',
    '1e23',
    '8.5e-23',
    '18446744073709551617',
    '2.2250738585072011e-308',
    '-0',
    '5.',
    '.5',
  ];
  fc.assert(
    fc.property(fc.array(number, { minLength: 50, maxLength: 50 }), (cells) => {
      for (const cell of cells) {
        // A number that is not converted here is left to the general parser.
        const { values } = convert(`${cell}\n`, 1);
        if (values.length > 0 || /^-?\d{1,15}$/.test(cell))
          expect(values, cell).toEqual([Number(cell)]);
      }
    }),
    { examples: [[halfway]] },
  );
});

test('fractions of every length are read exactly, wherever they lie in the text', async () => {
  const cells = Array.from(
    { length: 24 },
    (_, length) => `1.${'9876054321'.repeat(3).slice(0, length)}`,
  );
  const text = `a,b\n${cells
    .map((cell) => `${cell},${cell}e2\n`)
    .join('')
    .repeat(20)}`;
  const { samples } = await readAll([text], { format: 'csv', timeColumn: false });
  const row = (cell) => [Number(cell), Number(`${cell}e2`)];
  expect([...samples]).toEqual(Array(20).fill(cells.flatMap(row)).flat());
});

test('it stops at a full output, before an unusual line, and before one without its end', () => {
  expect(convert('1\n2\n3\n', 2)).toEqual({ values: [1, 2], bytes: 4 });
  expect(convert('1\r\nnan\n3\n')).toEqual({ values: [1], bytes: 3 });
  expect(convert('1\n25')).toEqual({ values: [1], bytes: 2 });
});

test.for([',', ', ', ';', '\t', '  '])(
  'it takes all plain rows with %j between cells',
  async (between) => {
    const spy = vi.spyOn(addon(), 'readPlainRows');
    await readText(
      `t (s),a,ok,b\n${rows(50, (i) => `${i},-1.5e-3,yes,${i}\r`)}`
        .replace('t (s)', 't/s')
        .replaceAll(',', between),
    );
    expect(spy.mock.results.map(({ value }) => value.rows)).toEqual([50]);
    spy.mockRestore();
  },
);

test('a table reads the same with the fast path and without it', async () => {
  const odd = fc.oneof(
    fc.constantFrom(
      '',
      ' ',
      'nan',
      '-inf',
      '"1"',
      '1,5',
      '1.234',
      '1 000',
      '0x1f',
      '1e',
      '1e999',
      '1e-999',
      '#',
      '% 1',
      '\0',
      '\r',
      '\t',
      ';',
      '1:2',
      'é',
    ),
    fc.string({ unit: fc.constantFrom(...'12.,;e-+ \t\r"#x'), maxLength: 4 }),
  );
  const cell = fc.oneof({ arbitrary: number, weight: 12 }, { arbitrary: odd, weight: 1 });
  const text = fc.record({
    columns: fc.constantFrom('a', 'a,b', 'time,a,b', 'a,note,b', ',a,b,', 'note,a', 'epoch,a'),
    between: fc.constantFrom(',', ';', '\t', ' ', '|', ' , '),
    mark: fc.constantFrom('.', ','),
    end: fc.constantFrom('\n', '\r\n', '\r', '\r\r\n', ' \n'),
    body: fc.array(
      fc.tuple(
        fc.array(cell, { minLength: 5, maxLength: 5 }),
        fc.constantFrom(0, 0, 0, 0, 0, 0, -1, 1),
      ),
      { maxLength: 12, size: 'max' },
    ),
  });
  const sizes = fc.array(fc.integer({ min: 20, max: 400 }), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(
      text,
      sizes,
      fc.constantFrom(FILE, PIPE, SOCKET),
      async (parts, cuts, source) => {
        const { columns, between, mark, end, body } = parts;
        const names = columns.split(',');
        const usual = (i) =>
          names.map((name) => ({ '': '', note: 'ok', time: i, epoch: 1.7e9 + i })[name] ?? 7);
        const lines = [
          names,
          ...body.map(([cells, more]) =>
            cells.slice(0, names.length + more).map((each) => each.replace('.', mark)),
          ),
          ...Array.from({ length: 16 }, (_, i) => usual(i)),
        ];
        lines.splice(1, 0, usual(-3), usual(-2), usual(-1));
        const bytes = Buffer.from(lines.map((cells) => cells.join(between) + end).join(''));
        const read = () => readText([...piecesOf(bytes, cuts)], {}, source).catch((error) => error);
        expect(await read()).toEqual(await withoutFastPath(read));
      },
    ),
    { numRuns: 80 },
  );
});
