import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { counting, fileWith, opened, take } from '../acquire/reading.js';
import { portable } from '../support/platform.js';
import { start } from '../support/processes.js';

/** A pseudo-terminal that sends what it is given. */
async function device() {
  const script = `
import os
ours, theirs = os.openpty()
print(os.ttyname(theirs), flush=True)
while data := os.read(0, 4096): os.write(ours, data)`;
  const { child, line } = start('/usr/bin/python3', ['-S', '-c', script]);
  const path = await line();
  const settings = () => execFileSync('stty', ['-F', path, '-a'], { encoding: 'utf8' });
  return { path, settings, send: (bytes) => child.stdin.write(bytes), unplug: () => child.kill() };
}

test('every byte passes unchanged, and unplugging is an error after them', async () => {
  const { path, send, unplug, settings } = await device();
  const daq = await opened(`serial://${path}?baud=57600&stopBits=2&flow=rtscts`, { format: 'u8' });
  expect(settings().split(/\s+/)).toEqual(expect.arrayContaining(['cstopb', 'crtscts', '-echo']));
  send(Buffer.from(counting(256)));
  const reader = daq.ring.reader();
  await reader.wait(256);
  unplug();
  const error = { code: 'ERR_SOURCE_LOST', message: expect.stringContaining(path) };
  expect(await take(reader)).toMatchObject({ samples: counting(256), error });
});

test.for(portable ? [9600] : [9600, 250_000])('the port runs at %i baud', async (baud) => {
  const { path } = await device();
  await opened(`serial://${path}?baud=${baud}`, { format: 'u8' });
  const speed = `
import fcntl, os, struct, sys
TCGETS2 = 0x802c542a
print(struct.unpack('11I', fcntl.ioctl(os.open(sys.argv[1], os.O_NOCTTY), TCGETS2, bytes(44)))[10])`;
  expect(Number(execFileSync('/usr/bin/python3', ['-S', '-c', speed, path]))).toBe(baud);
});

test('lines of CSV are read as they come', async () => {
  const { path, send } = await device();
  const timer = setInterval(() => send('512,-3\r\n'), 5);
  const daq = await opened(`serial://${path}?baud=115200&format=csv`).finally(() =>
    clearInterval(timer),
  );
  expect((await take(daq.ring.reader(), 2)).samples).toEqual([512, -3, 512, -3]);
});

test.skipIf(portable)('a port has one reader at a time', async () => {
  const source = `serial://${(await device()).path}?baud=9600&format=u8`;
  const first = await opened(source);
  await expect(opened(source)).rejects.toThrow(/another program is using it/);
  first.close();
  await opened(source);
});

test('a port needs serial://, a baud rate and a format', async () => {
  const { path } = await device();
  const format = 'u8';
  await expect(opened(path, { format })).rejects.toThrow(`Use serial://${path}?baud=`);
  await expect(opened(`serial://${path}`, { format })).rejects.toThrow(/baud=115200/);
  await expect(opened(`serial://${path}?baud=9600`)).rejects.toThrow(/format must be given/);
  const file = `serial://${fileWith('file', '')}?baud=9600`;
  await expect(opened(file, { format })).rejects.toThrow(/no serial port/);
});
