import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { sidecarPathOf } from '../../lib/formats/sidecar.js';
import { acquire } from '../../lib/index.js';
import { counting, take } from '../acquire/reading.js';
import { ringdaq } from '../cli/in-process.js';
import { root, start, startCli, startScript } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { numpy, readBack, sidecarOf, soxInfo } from './support.js';

/** Counts at full speed, for longer than any test. Its frames have 12 bytes, so pages split them. */
const ENDLESS = ['sim:count?frames=1e12', '--channels', '3', '--capacity', '20k'];

const LOADERS = {
  npy: 'np.load(paths[0])',
  csv: "np.loadtxt(paths[0], delimiter=',', skiprows=1)[:, 1:]",
  raw: "np.frombuffer((b := open(paths[0], 'rb').read())[: len(b) // 12 * 12], '<i4').reshape(-1, 3)",
};

/** How many frames another program finds in a recording of ENDLESS, having checked them all. */
async function countedFrames(path, kind) {
  if (kind === 'wav') {
    const { samples } = await readBack(path);
    expect(samples.findIndex((sample, index) => sample !== index)).toBe(-1);
    expect(soxInfo(path, '-s')).toBe(samples.length / 3);
    return samples.length / 3;
  }
  const check = `[len(a := ${LOADERS[kind]}), bool((a.ravel() == np.arange(a.size)).all())]`;
  const [frames, counts] = numpy(check, path);
  expect(counts).toBe(true);
  return frames;
}

async function interrupted(kind, signal) {
  const path = join(tempFolder(), `a.${kind}`);
  const { child, done } = startCli(['record', ...ENDLESS, path, '--realtime', '--rate', '1M']);
  const grown = () => statSync(path, { throwIfNoEntry: false })?.size > 200_000;
  await vi.waitUntil(grown, { timeout: 30_000, interval: 2 });
  child.kill(signal);
  return { path, ...(await done), frames: await countedFrames(path, kind) };
}

describe.each(['wav', 'npy', 'csv', 'raw'])('a %s file opens', (kind) => {
  test('after SIGKILL', async () => {
    expect((await interrupted(kind, 'SIGKILL')).frames).toBeGreaterThan(3000);
  });

  test('after a full disk', async () => {
    const path = join(tempFolder(), `a.${kind}`);
    const cli = [process.execPath, `${root}dist/cli/main.js`, 'record', ...ENDLESS, path];
    // A limit on the size of files fails a write halfway, as a full disk does.
    const limited = start('bash', ['-c', 'ulimit -f 1001 && exec "$@"', 'bash', ...cli]);
    const { code, stderr } = await limited.done;
    const frames = await countedFrames(path, kind);
    expect(code).toBe(1);
    expect(stderr).toContain(`File too large. ${path} keeps the ${frames} frames until then`);
    expect(statSync(path).size).toBeGreaterThan(1001 * 1024 - (kind === 'csv' ? 4200 : 12));
    expect(sidecarOf(path)).toMatchObject({ frames, bytes: statSync(path).size });
  });
});

test('an archive that finds no room for its metadata keeps that beside it', async () => {
  const path = join(tempFolder(), 'a.sigmf');
  const source = ['sim:count?frames=255500', '--capacity', '20k'];
  const cli = [process.execPath, `${root}dist/cli/main.js`, 'record', ...source, path];
  const { stderr } = await start('bash', ['-c', 'ulimit -f 1001 && exec "$@"', 'bash', ...cli])
    .done;
  expect(stderr).toContain('keeps the 255500 frames');
  expect(await readBack(path)).toMatchObject({ samples: { length: 255_500 }, warnings: [] });
});

test('Ctrl-C finishes the file', async () => {
  const { path, code, stdout, frames } = await interrupted('wav', 'SIGINT');
  expect(code).toBe(130);
  expect(stdout.replaceAll(',', '')).toContain(`${frames} frames`);
  expect(sidecarOf(path).frames).toBe(frames);
});

test('records for a duration, and overwrites only with --force', async () => {
  const path = join(tempFolder(), 'a.wav');
  const args = ['record', 'sim:sine?seconds=9', path, '--rate', '8k', '--duration', '1.5'];
  writeFileSync(path, 'mine');
  expect(await ringdaq(...args)).toMatchObject({
    code: 1,
    stderr: `error: ${path} exists; choose another name, or use --force\n`,
  });
  expect(readFileSync(path, 'utf8')).toBe('mine');
  expect(await ringdaq(...args, '--force')).toMatchObject({
    code: 0,
    stdout: `${path}: 12,000 frames, 1.5 s, 48.2 kB\n`,
    stderr: '',
  });
});

test('records standard input, and reports a partial last frame', async () => {
  const path = join(tempFolder(), 'a.dat');
  const { child, done } = startCli(['record', '-', path, '--format=s16le', '--container=npy']);
  child.stdin.end(Buffer.from([1, 0, 2, 0, 3]));
  expect(await done).toMatchObject({ code: 0, stderr: expect.stringContaining('partial') });
  expect(numpy('np.load(paths[0]).tolist()', path)).toEqual([1, 2]);
});

test.each([
  [['sim:', 'a.mp3'], 'must end in .wav, .npy, .csv, .raw, .sigmf or .sigmf-data'],
  [['/dev/null', 'a.wav', '--format', 'u8'], 'A WAV file needs --rate'],
])('record %j is wrong usage', async ([source, name, ...options], message) => {
  const { code, stderr } = await ringdaq('record', source, join(tempFolder(), name), ...options);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

describe('an IQ name', () => {
  /** Records 800 frames of 3 + 5i from a cu8 file. */
  async function recordIq(name, ...options) {
    const folder = tempFolder();
    const [source, path] = [join(folder, 'in.cu8'), join(folder, name)];
    writeFileSync(source, Buffer.alloc(1600, Buffer.of(3, 5)));
    return { path, ...(await ringdaq('record', source, path, ...options)) };
  }

  test('gets raw samples that other programs read by it', async () => {
    const { path, code } = await recordIq('out.CF32', '--decimate', '8');
    expect(code).toBe(0);
    const read = "np.fromfile(paths[0], 'complex64').view('f4').round(3).tolist()";
    expect(numpy(read, path)).toEqual(Array(100).fill([3, 5]).flat());
  });

  test.each([
    ['out.cu8', ['--decimate', '8'], '2 channels of f32le'],
    ['out.cu8', ['--channels', '4'], '4 channels of u8'],
    ['out.cf16', ['--format', 'cf16'], '2 channels of f16le'],
  ])('%s is refused with %j, since it would be untrue', async (name, options, stream) => {
    const { path, code, stderr } = await recordIq(name, ...options);
    expect([code, stderr, existsSync(path)]).toEqual([1, expect.stringContaining(stream), false]);
  });
});

describe('with a gap after every sixth frame', () => {
  const script = (path) => `
    import { readdirSync, realpathSync } from 'node:fs';
    import { acquire } from 'ringdaq';
    function* device() {
      for (let first = 0; ; first += 7) {
        yield Int32Array.from({ length: 6 * 64 }, (_, i) => first + (i >> 6));
        yield { gap: 1, cause: 'counter-gap' };
      }
    }
    const daq = await acquire(device(), { channels: 64, rate: 1000, capacity: 4096 });
    await daq.record(${JSON.stringify(path)}).catch(({ code }) => console.log(code));
    for (const descriptor of process.platform === 'linux' ? readdirSync('/proc/self/fd') : []) {
      try {
        if (realpathSync('/proc/self/fd/' + descriptor).endsWith('.npy')) console.log('left open');
      } catch {}
    }
    daq.close();`;

  /** Each frame holds its own number, so the gaps that it is read back with must account for it. */
  async function checked(path) {
    using daq = await acquire(path);
    const { samples } = await take(daq.ring.reader());
    const frames = samples.length / 64;
    const gaps = new Map(daq.losses.map(({ position, frames }) => [position, frames]));
    let lost = 0;
    const numbers = counting(frames).map((position) => {
      lost += gaps.get(position) ?? 0;
      return position + lost;
    });
    expect(samples.filter((_, i) => i % 64 === 0)).toEqual(numbers);
    return { frames, lost, warnings: daq.warnings };
  }

  const NAMES = ['a.npy', 'a.sigmf-data', 'a.sigmf'];

  test.each(NAMES)('a killed %s has the gaps of all its frames, and says so', async (name) => {
    const path = join(tempFolder(), name);
    const { child, done } = startScript(script(path));
    const grown = () => statSync(path, { throwIfNoEntry: false })?.size > 1_000_000;
    await vi.waitUntil(grown, { timeout: 30_000, interval: 1 });
    child.kill('SIGKILL');
    await done;
    const { lost, warnings } = await checked(path);
    expect(lost).toBeGreaterThan(400);
    expect(warnings).toContainEqual(expect.stringContaining('has not finished'));
  });

  test.each(NAMES)('a full disk leaves %s with JSON that is true, and says so', async (name) => {
    const path = join(tempFolder(), name);
    const node = [process.execPath, '--input-type=module', '-e', script(path)];
    // The ring's own memory counts against the limit too.
    const { done } = start('bash', ['-c', 'ulimit -f 3001 && exec "$@"', 'bash', ...node]);
    expect(await done).toMatchObject({ stdout: 'ERR_DISK_FULL\n' });
    const { frames, lost, warnings } = await checked(path);
    const json = JSON.parse(readFileSync(sidecarPathOf(path), 'utf8'));
    if (name === 'a.npy') {
      expect(json).toMatchObject({ frames, lost, error: 'ERR_DISK_FULL', gaps: { length: lost } });
    } else {
      const global = { 'ringdaq:frames': frames, 'ringdaq:error': 'ERR_DISK_FULL' };
      expect(json).toMatchObject({ global, captures: { length: lost + 1 } });
    }
    expect(warnings).toContainEqual(expect.stringContaining('is cut short'));
  });
});

test("--time-of-day shows a slow logger's pauses, from its first line on", async () => {
  const path = join(tempFolder(), 'a.csv');
  const { child, done } = startCli(['record', '-', path, '--format', 'csv', '--time-of-day']);
  // A pipe that is read by now has room again, which tells that the command has started.
  await new Promise((resolve) => child.stdin.write(`#${' '.repeat(900_000)}\nU (V)\n`, resolve));
  const sent = [];
  for (const [value, pause] of [
    [1, 0],
    [2, 150],
    [3, 0],
    [4, 0],
  ]) {
    await delay(pause);
    sent.push(Date.now());
    child.stdin.write(`${value}\n`);
  }
  child.stdin.end();
  expect((await done).code).toBe(0);
  const [heading, ...rows] = readFileSync(path, 'utf8').trim().split('\n');
  expect([heading, ...rows.map((row) => row.split(',')[1])]).toEqual(['time,U (V)', ...'1234']);
  const times = rows.map((row) => Date.parse(row.split(',')[0]));
  // Lines that come within a millisecond share a time.
  for (const [index, time] of times.entries()) expect(time).toBeGreaterThanOrEqual(sent[index] - 2);
  expect(times).toEqual(times.toSorted());
  expect(times[0]).toBeLessThan(times[1]);
  expect((await readBack(path)).samples).toEqual([1, 2, 3, 4]);
});
