import { execFileSync } from 'node:child_process';
import { expect, test, vi } from 'vitest';
import { counting, fileWith, opened, take } from '../acquire/reading.js';
import { portable } from '../support/platform.js';
import { pseudoTerminal as device } from './devices.js';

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

test.for(['parity=even', 'dataBits=7'])(
  '%s is an error where the driver refuses it',
  async (setting) => {
    // A pseudo-terminal has neither.
    const source = `serial://${(await device()).path}?baud=9600&format=u8`;
    const message = expect.stringMatching(portable ? /stty/ : `refuses.*${setting.split('=')[0]}`);
    const failure = { code: 'ERR_SOURCE_OPEN', message };
    await expect(opened(`${source}&${setting}`)).rejects.toMatchObject(failure);
    await opened(source);
  },
);

/**
 * A pseudo-terminal has no parity or framing errors. So once the port is open, its marking is turned
 * off, and the device sends the marks itself.
 */
async function deviceWithErrors(query, options) {
  const port = await device();
  const daq = await opened(`serial://${port.path}?baud=9600&${query}`, options);
  expect(port.settings().split(/\s+/)).toEqual(expect.arrayContaining(['inpck', 'parmrk']));
  execFileSync('stty', ['-F', port.path, '-parmrk']);
  return { daq, send: (bytes) => port.send(Buffer.from(bytes)) };
}
const bad = (byte) => [0xff, 0, byte];

test.for([false, true])('a bad byte loses its frame alone (reconnect: %s)', async (reconnect) => {
  const { daq, send } = await deviceWithErrors('format=u8&channels=2', { reconnect });
  // The first mark comes in two parts.
  send([0xff, 0xff, 0, 2, 0xff]);
  await vi.waitUntil(() => daq.ring.position === 1, 10_000);
  send([0, 3, 4, 5, ...bad(6), ...bad(0xff), 8, 9]);
  expect((await take(daq.ring.reader(), 3)).samples).toEqual([0xff, 0, 4, 5, 8, 9]);
  expect(daq.losses).toEqual(
    [1, 2].map((position) => ({ position, frames: 1, cause: 'bad-data' })),
  );
});

test('a bad byte loses its line', async () => {
  const port = await device();
  const opening = opened(`serial://${port.path}?baud=9600&format=csv&send=GO`);
  await vi.waitUntil(() => port.received() === 'GO', 10_000);
  execFileSync('stty', ['-F', port.path, '-parmrk']);
  port.send(Buffer.from('v\n1\n2\n3\n4\n5\xff\x0055\n6\n', 'latin1'));
  const daq = await opening;
  expect((await take(daq.ring.reader(), 5)).samples).toEqual([1, 2, 3, 4, 6]);
  expect(daq.losses).toContainEqual(expect.objectContaining({ position: 4, cause: 'bad-data' }));
});

test('a bad byte loses its packet', async () => {
  const { daq, send } = await deviceWithErrors('format=u8&packet=4&sync=AA55');
  send([0xaa, 0x55, 0, 1, 0xaa, 0x55, ...bad(2), 3, 0xaa, 0x55, 4, 5]);
  expect((await take(daq.ring.reader(), 4)).samples).toEqual([0, 1, 4, 5]);
  expect(daq.losses).toEqual([{ position: 2, frames: 2, cause: 'bad-data' }]);
});

test.for(['', '&packet=3&sync=01'])('send and sendOnClose reach the device%s', async (packets) => {
  const { path, send, received } = await device();
  const daq = await opened(
    `serial://${path}?baud=9600&format=u8&send=GO%0A&sendOnClose=%FF%00${packets}`,
  );
  await vi.waitUntil(() => received() === 'GO\n', 10_000);
  send(Buffer.from([1, 2, 3]));
  expect((await take(daq.ring.reader(), 2)).samples).toEqual(packets ? [2, 3] : [1, 2]);
  daq.close();
  await vi.waitUntil(() => received() === 'GO\n\xff\0', 10_000);
});
