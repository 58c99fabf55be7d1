import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { bytesOf, fileWith } from '../acquire/reading.js';
import { startCli } from '../support/processes.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';
import { ringdaq } from './in-process.js';

/** Only standard input takes a process. */
async function stats(args, input) {
  if (args[0] !== '-') return ringdaq('stats', ...args);
  const { child, done } = startCli(['stats', ...args]);
  child.stdin.end(input);
  return done;
}

test('prints JSON in the units of the source, and reports a partial frame', async () => {
  const input = bytesOf(Int16Array.of(3, -100, -4, -100, 9));
  const { code, stdout, stderr } = await stats(
    '- --format S16_LE --channels 2 --json'.split(' '),
    input,
  );
  expect(JSON.parse(stdout)).toEqual({
    channels: 2,
    rate: null,
    frames: 2,
    lost: 0,
    min: [-4, -100],
    max: [3, -100],
    mean: [-0.5, -100],
    rms: [expect.closeTo(Math.sqrt(12.5), 12), 100],
    names: ['CH1', 'CH2'],
    units: ['', ''],
    time: expect.stringMatching(/^\d{4}-.*Z$/),
    losses: [],
  });
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/^warning: .*partial.* 2 of 4 bytes\n$/),
  ]);
});

test.skipIf(!hasSharedData)('a file, a pipe and a redirection give the same figures', async () => {
  const path = sharedData('ecg/mitbih-100.wav');
  const file = openSync(path);
  onTestFinished(() => closeSync(file));
  const named = await stats([path, '--json']);
  const [piped, redirected] = await Promise.all([
    stats(['-', '--json'], readFileSync(path)),
    startCli(['stats', '-', '--json'], { stdio: [file, 'pipe', 'pipe'] }).done,
  ]);
  expect(JSON.parse(named.stdout)).toMatchObject({ channels: 2, rate: 360, frames: 650_000 });
  expect([piped, redirected]).toMatchObject([named, named]);
});

test('prints a table, and a failure after the figures until then', async () => {
  const path = fileWith('a.csv', 'time,U\x1b[2J\n0,1\n0.001,\n0.002,3\n0.003,oops\n');
  const { code, stdout, stderr } = await stats([path]);
  expect(stdout.split('\n')).toEqual([
    `${path}: 3 frames of f64le at 1000 Hz, 3 ms`,
    'channel  name      min  max  mean      rms',
    '      1  U\\x1b[2J    1    3     2  2.23607',
    '',
  ]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/1 NaN sample\nerror: .*line 5/)]);
});

test('stops after a duration, whatever the size of the ring', async () => {
  const args = 'sim:count --no-realtime --rate 1k --duration 2.5 --capacity 7 --json';
  const figures = JSON.parse((await stats(args.split(' '))).stdout);
  expect(figures).toMatchObject({ frames: 2500, max: [2499], mean: [expect.closeTo(1249.5, 6)] });
});

test('reports and places losses', async () => {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');

  // Every other packet is missing, whenever the command begins to listen.
  const sender = createSocket('udp4').bind(0, '127.0.0.1');
  let counter = 0;
  const timer = setInterval(
    () => sender.send(Buffer.from([2 * counter++, 1]), port, '127.0.0.1'),
    2,
  );
  onTestFinished(() => {
    clearInterval(timer);
    sender.close();
  });
  const source = `udp://127.0.0.1:${port}?counter=u8`;
  const { stdout, stderr } = await stats([source, ...'--format u8 --frames 8 --json'.split(' ')]);
  expect(JSON.parse(stdout)).toMatchObject({ frames: 8, lost: 7 });
  expect(stderr).toMatch(/7 frames lost:\n.* before frame 1 .*counter.*2 frames lost in later/s);
});

test('Ctrl-C ends a wait for input, with the figures until then', async () => {
  const { child, done } = startCli('stats - --format u8 --capacity 64k --json'.split(' '));
  // More than pipe and ring can hold: once it is written, the command is at work.
  await new Promise((resolve) => child.stdin.write(Buffer.alloc(8 << 20, 5), resolve));
  child.kill('SIGINT');
  const { code, stdout } = await done;
  expect([code, JSON.parse(stdout).mean]).toEqual([130, [5]]);
});

test.for([
  ['/no/such.wav', 1, /^error: Cannot open \/no\/such.wav: it does not exist\n$/],
  ['sim: --format s17', 2, /^error: --format must be .*'s17'\n$/],
  ['/dev/null --format u8 --duration 1', 2, /^error: --duration needs --rate/],
])('%s gives one message', async ([args, code, message]) => {
  const stderr = expect.stringMatching(message);
  expect(await stats(args.split(' '))).toMatchObject({ code, stdout: '', stderr });
});

test('calibrates, and names the flag that is wrong', async () => {
  const path = fileWith('a.raw', bytesOf(Int16Array.of(2, 10, 4, 30)));
  const flags =
    '--format s16le --channels 2 --channel-names U,I --units V,mA --scale -0.5,2 --offset 1';
  expect((await stats([path, ...flags.split(' ')])).stdout.split('\n').slice(1, -1)).toEqual([
    'channel  name  min  max  mean       rms  unit',
    '      1  U      -1    0  -0.5  0.707107  V',
    '      2  I      21   61    41    45.618  mA',
  ]);
  expect(await stats([path, '--format', 's16le', '--channel-names', 'a,b'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--channel-names must be a list of 1'),
  });
});
