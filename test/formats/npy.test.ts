import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { expect, test } from 'vitest';
import { counting, fileWith, opened, piecesOf, readAll } from '../acquire/reading.js';
import { startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

/** Has NumPy save each expression, and gives the files' paths. */
function save(expressions, version = 'None') {
  const folder = tempFolder();
  const script = `
import sys, numpy as np
for index, expression in enumerate(sys.argv[1:]):
    with open(f'{index}.npy', 'wb') as file:
        np.lib.format.write_array(file, np.asanyarray(eval(expression)), ${version})`;
  execFileSync('/usr/bin/python3', ['-c', script, ...expressions], { cwd: folder });
  return expressions.map((_, index) => `${folder}/${index}.npy`);
}

test('arrays of every kind of number and layout are read, from files and pipes', async () => {
  const six = counting(6, -3);
  const cases = [
    ...'i1 <i2 >i2 <i4 >i4 <i8 >i8 <f2 >f2 <f4 >f4 <f8 >f8'
      .split(' ')
      .map((type) => [`np.arange(-3, 3).astype('${type}')`, { samples: six, channels: 1 }]),
    ...'u1 <u2 >u4 <u8'
      .split(' ')
      .map((type) => [`np.array([0, 255], '${type}')`, { samples: [0, 255] }]),
    [
      'np.array([2**-24, 65504, -np.inf, np.nan], "f2")',
      { samples: [2 ** -24, 65504, -1 / 0, 0 / 0] },
    ],
    ['[True, False]', { samples: [1, 0] }],
    ['2.5', { samples: [2.5], rate: undefined }],
    ['np.zeros((0, 4))', { samples: [], channels: 4 }],
    ['np.arange(-3, 3).reshape(2, 3)', { samples: six, channels: 3 }],
    ['np.array([[-3, -1, 1], [-2, 0, 2]], "i2").T', { samples: six, channels: 2 }],
    ['[1+2j, 3-4j]', { samples: [1, 2, 3, -4], channelNames: ['I', 'Q'] }],
    [
      'np.array([(1, 2)], [("u", "f4"), ("i (A)", "f4")])',
      { samples: [1, 2], channelNames: ['u', 'i (A)'] },
    ],
  ];
  const paths = save(cases.map(([expression]) => expression));
  for (const [index, [expression, wanted]] of cases.entries()) {
    for (const source of [paths[index], piecesOf(readFileSync(paths[index]), [5])]) {
      expect(await readAll(source), expression).toMatchObject({ ...wanted, warnings: [] });
    }
  }
});

test.for(['(2, 0)', '(3, 0)'])(
  'version %s, in Fortran order over several blocks',
  async (version) => {
    const [path] = save(['np.asfortranarray(np.arange(3e5).reshape(-1, 3))'], version);
    const { samples } = await readAll(path);
    expect([samples.length, samples.every((value, index) => value === index)]).toEqual([3e5, true]);
  },
);

test('complex numbers make a complex stream', async () => {
  const paths = save(['np.zeros((3, 2), "c8")', 'np.zeros((3, 2))']);
  const channelNames = ['I1', 'Q1', 'I2', 'Q2'];
  expect(await opened(paths[0])).toMatchObject({ complex: true, channelNames });
  expect(await opened(paths[1])).toMatchObject({ complex: false });
});

test('Fortran order is read from where standard input stands', async () => {
  const [path] = save(['np.asfortranarray([[1, 20], [3, 40], [5, 60]])']);
  const input = openSync(fileWith('a', Buffer.concat([Buffer.alloc(16), readFileSync(path)])), 'r');
  readSync(input, Buffer.alloc(16));
  const { done } = startCli(['stats', '-', '--json'], { stdio: [input, 'pipe', 'pipe'] });
  closeSync(input);
  const { stdout, stderr } = await done;
  expect([JSON.parse(stdout), stderr]).toMatchObject([{ min: [1, 20], max: [5, 60] }, '']);
});

test('what is no stream of samples is refused with a remedy', async () => {
  const cases = [
    ['np.zeros((2, 5000))', /shape is \(2, 5000\).*transpose/],
    ['np.zeros((2, 2, 2))', /shape is \(2, 2, 2\)/],
    ['["text"]', /dtype is '<U4'/],
    ['[None]', /dtype is '\|O'/],
    ['np.zeros(2, [("a", "f4"), ("b", "i2")])', /numbers of one type/],
    ['np.zeros(2, [("a", "f4"), ("b", "f4", (2,))])', /numbers of one type/],
  ];
  const paths = save(cases.map(([expression]) => expression));
  for (const [index, [, message]] of cases.entries()) {
    await expect(readAll(paths[index])).rejects.toThrow(message);
  }
});

test('a file that is too short or too long gives a warning, or has a broken header', async () => {
  const bytes = readFileSync(save(['np.arange(4)'])[0]);
  const cut = (length) => readAll(fileWith('cut.npy', bytes.subarray(0, length)));
  const warnings = [expect.stringContaining('after 3 of the 4 frames')];
  expect(await cut(-8)).toMatchObject({ samples: [0, 1, 2], warnings });
  for (const length of [7, 9, 40]) await expect(cut(length)).rejects.toThrow(/header is broken/);
  expect(await readAll(fileWith('two.npy', Buffer.concat([bytes, bytes])))).toMatchObject({
    samples: [0, 1, 2, 3],
    warnings: [expect.stringContaining(`last ${bytes.length} bytes`)],
  });
});
