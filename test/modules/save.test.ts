import {
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { luaRunner, testStream } from '../captures/support.js';
import { numpy, readBack, sidecarOf } from '../record/support.js';
import { tempFolder } from '../support/temp.js';

const { printed, failure } = luaRunner('fengari');

async function setUp() {
  const { ring, feed } = testStream(Int16Array, { channels: 2, rate: 4 });
  await feed([1, -1, 2, -2, 3, -3]);
  const folder = tempFolder();
  return { ring, folder, out: join(folder, 'out') };
}

test('a window is saved in each format, or one channel of it', async () => {
  const { ring, out } = await setUp();
  const script = `
    local w = daq.read(3)
    for _, name in ipairs{ 'a.npy', 'a.wav', './a.raw', 'x/y/a.csv', 'b.npy' } do w:save(name) end
    w:channel(2):save('b.npy')`;
  await printed(ring, script, { out });
  expect(readdirSync(out).sort()).toEqual(['a.npy', 'a.raw', 'a.wav', 'b.npy', 'x']);
  expect(numpy('[np.load(p).tolist() for p in paths]', `${out}/a.npy`, `${out}/b.npy`)).toEqual([
    [1, 2, 3].map((n) => [n, -n]),
    [-1, -2, -3],
  ]);
  expect(await readBack(`${out}/a.wav`)).toMatchObject({ rate: 4, samples: [1, -1, 2, -2, 3, -3] });
  expect(readFileSync(`${out}/a.raw`, 'hex')).toBe('0100ffff0200feff0300fdff');
  expect(readFileSync(`${out}/x/y/a.csv`, 'utf8')).toBe(
    'time (s),CH1,CH2\n0,1,-1\n0.25,2,-2\n0.5,3,-3\n',
  );
});

test('a window is saved as a SigMF pair or archive, also over an earlier one', async () => {
  const { ring, out } = await setUp();
  const script = `
    local w = daq.read(3)
    for _, name in ipairs{ 'a.sigmf-meta', 'b.sigmf' } do w:save(name) w:channel(2):save(name) end`;
  await printed(ring, script, { out });
  expect(readdirSync(out).sort()).toEqual(['a.sigmf-data', 'a.sigmf-meta', 'b.sigmf']);
  for (const name of readdirSync(out)) {
    expect(await readBack(join(out, name))).toMatchObject({ rate: 4, samples: [-1, -2, -3] });
  }
});

test('no name leads out of the output folder', async () => {
  const { ring, folder, out } = await setUp();
  const mine = join(folder, 'mine.npy');
  mkdirSync(join(out, 'folder.npy'), { recursive: true });
  writeFileSync(mine, 'mine');
  symlinkSync(folder, join(out, 'up'));
  symlinkSync(mine, join(out, 'link.npy'));
  symlinkSync(join(folder, 'new.npy'), join(out, 'dangling.npy'));
  linkSync(mine, join(out, 'hard.npy'));

  const refusals = {
    '../new.npy': "'..'",
    'x/../../new.npy': "'..'",
    '..\\new.npy': "'..'",
    [join(folder, 'new.npy')]: 'must be relative',
    'C:new.npy': 'must be relative',
    'up/new.npy': 'symbolic link',
    'up/x/new.npy': 'symbolic link',
    'link.npy': 'symbolic link',
    'dangling.npy': 'symbolic link',
    'a\t.npy': 'control character',
    'step.lua': '.wav, .npy, .csv, .raw, .sigmf or .sigmf-data',
    '': '.wav, .npy, .csv, .raw, .sigmf or .sigmf-data',
    'folder.npy': 'Cannot write folder.npy',
    'hard.npy/a.npy': 'Cannot write hard.npy/a.npy',
  };
  const tries = Object.keys(refusals).map(
    (name) => `print(pcall(w.save, w, ${JSON.stringify(name)}))`,
  );
  const script = `local w = daq.read(3) ${tries.join(' ')} w:save('hard.npy')`;
  expect(await printed(ring, script, { out })).toEqual(
    Object.values(refusals).map((text) => expect.stringContaining(text)),
  );
  expect(readdirSync(folder).sort()).toEqual(['mine.npy', 'out']);
  expect(readdirSync(out).length).toBe(5);
  expect(readFileSync(mine, 'utf8')).toBe('mine');
});

test('without an output folder, or once released, nothing is saved', async () => {
  const { ring, folder, out } = await setUp();
  expect(await failure(ring, "daq.read(1):save('a.npy')")).toContain('no output folder');
  const late = "local w = daq.read(1) daq.read(1) w:save('a.npy')";
  expect(await failure(ring, late, { out })).toContain('released');
  expect(readdirSync(folder)).toEqual([]);
});

test('an output folder that is a file is named as the cause', async () => {
  const { ring, out } = await setUp();
  writeFileSync(out, 'mine');
  expect(await failure(ring, "daq.read(1):save('a.npy')", { out })).toContain(
    `Cannot write a.npy: the output folder ${out} is a file`,
  );
});

test('a window with a calibration or a gap is saved with a sidecar, which goes when it is replaced', async () => {
  const description = { channels: 2, rate: 4, units: ['V', 'A'], scale: [1, 0.5] };
  const { ring, writer, feed } = testStream(Int16Array, description);
  const out = tempFolder();
  writer.stamp(new Date(1000));
  writer.write([1, -1, 2, -2]);
  writer.gap(2, 'outage');
  await feed([3, -3]);
  await printed(
    ring,
    "daq.read(1) local w = daq.read(2) w:channel(2):save('a.npy') w:save('a.csv')",
    { out },
  );
  expect(readFileSync(`${out}/a.csv`, 'utf8')).toBe(
    'time (s),CH1 (V),CH2 (A)\n0,2,-1\n0.75,3,-1.5\n',
  );
  expect((await readBack(`${out}/a.npy`)).samples).toEqual([-2, -3]);
  expect(sidecarOf(`${out}/a.npy`)).toMatchObject({
    units: ['A'],
    scale: [0.5],
    time: '1970-01-01T00:00:01.250Z',
    gaps: [{ position: 1, frames: 2, cause: 'outage' }],
  });

  await printed((await setUp()).ring, "daq.read(1):save('a.npy')", { out });
  expect(readdirSync(out).sort()).toEqual(['a.csv', 'a.csv.json', 'a.npy']);
});
