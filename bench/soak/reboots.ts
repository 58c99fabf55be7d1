// A packet ADC on TCP reboots three times a second, while its recording is split five times a
// second. Every frame of every file is checked. Neither memory nor descriptors may grow.
import assert from 'node:assert';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { acquire, type RecordedFile } from 'ringdaq';
import { adcPacket, FRAME_BYTES, parametersFor } from '../harness/adc.js';

const RATE = 20_000;
const PACKET_FRAMES = 20;
const PACKETS_PER_BOOT = 200;
const BOOT_FRAMES = PACKETS_PER_BOOT * PACKET_FRAMES;
const REPORTS = 10;
const seconds = Number(process.argv[2]);

let boots = 0;
const server = createServer((client) => {
  const boot = ++boots;
  const start = performance.now();
  let sent = 0;
  const timer = setInterval(() => {
    const due = ((performance.now() - start) * RATE) / 1000 / PACKET_FRAMES;
    while (sent < Math.min(due, PACKETS_PER_BOOT)) {
      client.write(adcPacket(sent++, PACKET_FRAMES, boot));
    }
    if (sent < PACKETS_PER_BOOT) return;
    clearInterval(timer);
    // It goes down in mid-packet, and by turns closes, resets and falls silent.
    client.write(adcPacket(sent, PACKET_FRAMES, boot).subarray(0, 100));
    if (boot % 3 === 0) client.end();
    if (boot % 3 === 1) client.resetAndDestroy();
  }, 5);
  client.on('error', () => {}).on('close', () => clearInterval(timer));
  client.resume();
}).listen(0, '127.0.0.1');
await once(server, 'listening');

let [files, outages, lastBoot, nextFrame] = [0, 0, 1, 0];

function check({ path, losses }: RecordedFile): void {
  const bytes = readFileSync(path);
  const gaps = new Set(losses.map(({ position }) => position));
  for (let at = 0; at < bytes.length; at += FRAME_BYTES) {
    const [boot, frame] = [bytes.readIntLE(at, 3), bytes.readIntLE(at + FRAME_BYTES - 3, 3)];
    const isNewBoot = boot !== lastBoot;
    assert.equal(gaps.has(at / FRAME_BYTES), isNewBoot, `a gap is out of place in ${path}`);
    if (isNewBoot) {
      // A reset discards what the device had yet to send.
      if (lastBoot % 3 !== 1) assert.equal(nextFrame, BOOT_FRAMES, `${path} lacks frames`);
      [lastBoot, nextFrame] = [boot, 0];
      outages++;
    }
    assert.equal(frame, nextFrame++, `a frame is out of place in ${path}`);
  }
  rmSync(path);
  rmSync(`${path}.json`);
  files++;
}

// A connection or a file may be open or not, so each row has the least of many readings.
const rows: { descriptors: number; memory: number }[] = [];
let least = { descriptors: Infinity, memory: Infinity };
const start = performance.now();
console.log('seconds\toutages\tfiles\tdescriptors\tmemory, MB');
const sampler = setInterval(() => {
  globalThis.gc?.();
  least = {
    descriptors: Math.min(least.descriptors, readdirSync('/dev/fd').length),
    memory: Math.min(least.memory, process.memoryUsage.rss() / 1e6),
  };
  const elapsed = (performance.now() - start) / 1000;
  if (elapsed < (seconds * (rows.length + 1)) / REPORTS) return;
  rows.push(least);
  console.log(
    [elapsed, outages, files, least.descriptors, least.memory].map(Math.round).join('\t'),
  );
  least = { descriptors: Infinity, memory: Infinity };
}, 230);

const folder = mkdtempSync(join(tmpdir(), 'ringdaq-soak-'));
try {
  const { port } = server.address() as AddressInfo;
  using daq = await acquire(`tcp://127.0.0.1:${port}?${parametersFor(PACKET_FRAMES)}`, {
    rate: RATE,
    // Small, so that all of it is in use before the first row.
    capacity: RATE,
    reconnect: true,
    stall: 100,
  });
  await daq.record(join(folder, '%n.raw'), {
    split: { duration: 200 },
    timeout: seconds * 1000,
    onFile: check,
  });
} finally {
  clearInterval(sampler);
  server.close();
  rmSync(folder, { recursive: true });
}

// The first half lets the heap and the compiler settle.
const [middle, last] = [rows[rows.length >> 1], rows[rows.length - 1]];
assert(outages > 0 && last.descriptors <= middle.descriptors + 3, 'descriptors have grown');
assert(last.memory < 1.05 * middle.memory, 'memory has grown');
console.log(`${outages} outages and ${files} files, with every frame in place`);
