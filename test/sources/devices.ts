// Mock devices, on loopback and on pseudo-terminals.
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { start } from '../support/processes.js';

export async function serve(onClient?) {
  const server = createServer(onClient).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { server, source: `tcp://127.0.0.1:${server.address().port}` };
}

/**
 * Gives a function that sends datagrams to an acquisition. Its socket is not connected, because a
 * connected one fails if the acquisition has ended before the last datagram.
 */
export async function datagramSender(daq) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  const port = Number(new URL(daq.source).port);
  const send = promisify(socket.send.bind(socket));
  return (packets) =>
    Promise.all(packets.map((packet) => send(Buffer.from(packet), port, '127.0.0.1')));
}

/** It sends what it is given. `received()` has all that was written to it, as Latin-1. */
export async function pseudoTerminal() {
  const script = `
import os, select
ours, theirs = os.openpty()
print(os.ttyname(theirs), flush=True)
while True:
    if ours in select.select([0, ours], [], [])[0]: os.write(2, os.read(ours, 4096).hex().encode())
    elif data := os.read(0, 4096): os.write(ours, data)
    else: break`;
  const { child, line, done } = start('/usr/bin/python3', ['-S', '-c', script]);
  let hex = '';
  child.stderr.on('data', (text) => {
    hex += text;
  });
  const path = await line();
  return {
    path,
    settings: () => execFileSync('stty', ['-F', path, '-a'], { encoding: 'utf8' }),
    send: (bytes) => child.stdin.write(bytes),
    received: () => Buffer.from(hex, 'hex').toString('latin1'),
    unplug: () => child.kill() && done,
  };
}

function crc16(bytes, step) {
  let crc = 0xffff;
  for (const byte of bytes) crc = step(crc, byte);
  return crc;
}

function eightTimes(crc, shift) {
  for (let bit = 0; bit < 8; bit++) crc = shift(crc) & 0xffff;
  return crc;
}

/** Each gives its bytes, highest first. They go bit by bit, where ringdaq has tables. */
export const CHECKSUMS = {
  none: () => [],
  sum8: (bytes) => [bytes.reduce((sum, byte) => (sum + byte) & 0xff, 0)],
  xor8: (bytes) => [bytes.reduce((sum, byte) => sum ^ byte, 0)],
  'crc16-ccitt': (bytes) =>
    bigEndian(
      crc16(bytes, (crc, byte) =>
        eightTimes(crc ^ (byte << 8), (c) => (c << 1) ^ (c & 0x8000 ? 0x1021 : 0)),
      ),
      2,
    ),
  'crc16-modbus': (bytes) =>
    bigEndian(
      crc16(bytes, (crc, byte) => eightTimes(crc ^ byte, (c) => (c >> 1) ^ (c & 1 ? 0xa001 : 0))),
      2,
    ),
  crc32: (bytes) => bigEndian(crc32(Buffer.from(bytes)), 4),
};

export function bigEndian(value, length) {
  return Array.from({ length }, (_, i) => (value >> (8 * (length - 1 - i))) & 0xff);
}

export const SYNC = [0xaa, 0x55];

/** A packet for `sync=AA55&checksum=NAMEbe`, whose `body` is all between the two. */
export const packetOf = (body, checksum = 'none') => [
  ...SYNC,
  ...body,
  ...CHECKSUMS[checksum](body),
];
