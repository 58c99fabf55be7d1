import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { counting, opened, take } from '../acquire/reading.js';
import { bigEndian, packetOf, pseudoTerminal, serve } from '../sources/devices.js';
import { startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';

test("a live source's warning is printed when it arises, and only then", async () => {
  const { source } = await serve((client) => client.write('RIFF....WAVE'));
  const { child, done } = startCli(['stats', source, '--format', 'u8']);
  expect(String(await once(child.stderr, 'data'))).toMatch(/^warning: A WAV header/);
  child.kill('SIGINT');
  expect((await done).stderr.match(/warning/g)).toHaveLength(1);
});

test('one command records a packet ADC with 8 channels of 24 bits', async () => {
  // The last channel holds the sync word.
  const frameOf = (n) => [...counting(7).map((channel) => (channel - 3) * 1e6 + n), 0xaa55];
  const bytesOf = (n) => frameOf(n).flatMap((sample) => bigEndian(sample, 3));
  const packets = counting(300).map((n) => packetOf([n % 256, ...bytesOf(n)], 'crc16-ccitt'));
  packets[50].splice(9, 1);
  packets[100].splice(20, 0, 0xaa);
  packets[260][5] ^= 0x10;

  const adc = await pseudoTerminal();
  const file = join(tempFolder(), 'adc.wav');
  const packet = 'packet=29&sync=AA55&counter=u8&checksum=crc16-ccitt';
  const source = `serial://${adc.path}?baud=921600&${packet}&send=START%0A&sendOnClose=STOP%0A`;
  const flags = '--format s24be --channels 8 --rate 1k --frames 297'.split(' ');
  const done = ringdaq('record', source, file, ...flags);
  await vi.waitUntil(() => adc.received() === 'START\n', 20_000);
  adc.send(Buffer.from(packets.flat()));

  expect(await done).toMatchObject({ code: 0, stderr: expect.stringContaining('3 frames lost') });
  await vi.waitUntil(() => adc.received() === 'START\nSTOP\n', 20_000);
  const recording = await opened(file);
  const intact = counting(300).filter((n) => ![50, 100, 260].includes(n));
  expect((await take(recording.ring.reader())).samples).toEqual(intact.flatMap(frameOf));
  expect(recording.losses).toEqual(
    [50, 99, 258].map((position) => ({ position, frames: 1, cause: 'bad-data' })),
  );
});

test('one command makes a split recording across two reboots', async () => {
  const PER_BOOT = 3000;
  const sentAt = [];
  const { source } = await serve((client) => {
    const boot = sentAt.push(Date.now()) - 1;
    const samples = Buffer.from(Int16Array.from(counting(PER_BOOT, boot * PER_BOOT)).buffer);
    // Half a sample is the last that it sends.
    client.on('error', () => {}).write(Buffer.concat([samples, Buffer.from([1])]));
    if (boot < 2) client.end();
  });
  const folder = tempFolder();
  const flags = `--format s16le --rate 1M --reconnect --split 4kB --frames ${3 * PER_BOOT}`;
  const { code, stderr } = await ringdaq(
    'record',
    source,
    join(folder, '%n.wav'),
    ...flags.split(' '),
  );
  expect(code, stderr).toBe(0);
  expect(stderr.match(/Connecting again/g)).toHaveLength(2);

  const samples = [];
  const outages = [];
  const files = readdirSync(folder).filter((name) => name.endsWith('.wav'));
  expect(files).toHaveLength(5);
  for (const name of files.sort()) {
    const part = await opened(join(folder, name));
    const first = samples.length;
    samples.push(...(await take(part.ring.reader())).samples);
    for (const { position, cause } of part.losses) outages.push([first + position, cause]);
    // Each file begins within the boot that sent its first frame, which lasts 3 ms.
    const time = Date.parse(JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8')).time);
    const boot = Math.floor(first / PER_BOOT);
    expect(time).toBeGreaterThanOrEqual(sentAt[boot] - 5);
    expect(time).toBeLessThanOrEqual((sentAt[boot + 1] ?? Date.now()) + 5);
  }
  expect(samples).toEqual(counting(3 * PER_BOOT));
  expect(outages).toEqual([1, 2].map((boot) => [boot * PER_BOOT, 'outage']));
});
