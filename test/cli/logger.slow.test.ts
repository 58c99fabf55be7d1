import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { start, startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';

/** A pseudo-terminal that sends some bytes once its port is set up, and then others over and over. */
async function device(first, repeated) {
  const script = `
import os, sys, termios, time
ours, theirs = os.openpty()
print(os.ttyname(theirs), flush=True)
while termios.tcgetattr(theirs)[3] & termios.ECHO: time.sleep(0.005)
time.sleep(0.1)
os.write(ours, bytes.fromhex(sys.argv[1]))
while True:
    os.write(ours, bytes.fromhex(sys.argv[2]))
    time.sleep(0.02)`;
  const hex = (text) => Buffer.from(text, 'latin1').toString('hex');
  const path = await start('/usr/bin/python3', [
    '-S',
    '-c',
    script,
    hex(first),
    hex(repeated),
  ]).line();
  return `serial://${path}?baud=115200`;
}

/** A command's first notice that is not of silence, which a slow mock may cause at first. */
async function firstNotice(...args) {
  for await (const line of createInterface(startCli(args).child.stderr)) {
    if (!line.endsWith('Nothing has arrived')) return line;
  }
}

test('a logger that prints labelled lines is recorded with one command line', async () => {
  const line = (i) => `temp:2${i}.5,hum:4${i}\r\n`;
  const first = `0.5,hum:39\r\nHello, world\r\n${line(1)}${line(2)}temp:2\xfe\xf8um:43\r\n${line(4)}Battery low\r\n`;
  const path = join(tempFolder(), 'night.csv');
  const source = await device(first, line(5));
  const { code, stderr } = await startCli([
    'record',
    source,
    path,
    '--format',
    'csv',
    '--frames',
    '5',
  ]).done;

  expect(code, stderr).toBe(0);
  expect(readFileSync(path, 'utf8')).toBe(
    'frame,temp,hum\n0,21.5,41\n1,22.5,42\n3,24.5,44\n4,25.5,45\n5,25.5,45\n',
  );
  expect(JSON.parse(readFileSync(`${path}.json`, 'utf8')).gaps).toEqual([
    { position: 2, frames: 1, cause: 'bad-data' },
  ]);
  expect(stderr).toMatch(
    /first line .*'0.5,hum:39'.*skipped: 'Hello, world'.*garbled.*skipped: 'Battery low'/s,
  );
});

test('a command that waits for a first frame says what it has seen', async () => {
  const text = async (first, repeated) =>
    firstNotice('stats', await device(first, repeated), '--format', 'csv');
  const notices = await Promise.all([
    text('', '\xf8\x80x\xfe\x00'),
    text('Sensor not found\r\n', ''),
    firstNotice('stats', 'udp://127.0.0.1:0', '--format', 's16le'),
  ]);
  expect(notices).toEqual([
    expect.stringMatching(
      /^Waiting for the first frame of serial:.* no text: .*fe 00.* wrong baud rate/,
    ),
    expect.stringMatching(/18 bytes have arrived. The last line is 'Sensor not found'$/),
    expect.stringMatching(/udp:.* no whole frame has arrived$/),
  ]);
});
