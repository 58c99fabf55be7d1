// ffmpeg is the sender. Multicast stays inside a network namespace, which has nothing but loopback.
import { spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { counting, fileWith, opened, take } from '../acquire/reading.js';
import { start } from '../support/processes.js';
import { bigEndian } from './devices.js';

function isAvailable(command, args, what) {
  const works = spawnSync(command, args).status === 0;
  if (!works) console.warn(`The tests that need ${what} cannot run here`);
  return works || Boolean(process.env.CI);
}

const NAMESPACE = ['--map-root-user', '--net'];
const hasFfmpeg = isAvailable('ffmpeg', ['-version'], 'ffmpeg');
const hasNamespaces = isAvailable(
  'unshare',
  [...NAMESPACE, 'ip', 'link', 'set', 'lo', 'up'],
  'a network namespace and ip',
);

const FRAMES = 12_000;
const SAMPLES = counting(2 * FRAMES, -FRAMES);

/** Its arguments, up to the address. */
function ffmpegSending(format, container) {
  const bytes = format === 's16be' ? 2 : 3;
  const file = fileWith('in.raw', Buffer.from(SAMPLES.flatMap((n) => bigEndian(n, bytes))));
  const input = `-nostdin -v error -re -f ${format} -ar 48000 -ac 2 -i`.split(' ');
  return [...input, file, '-c:a', `pcm_${format}`, '-f', container];
}

/** Runs a module there. It has `acquire`, and `read(daq, frames)`. Gives the JSON that it prints. */
async function inNamespace(setUp, body) {
  const script = `
    import { execFile } from 'node:child_process';
    import { createSocket } from 'node:dgram';
    import { acquire } from 'ringdaq';
    async function read(daq, frames) {
      const reader = daq.ring.reader();
      await reader.wait(frames, { timeout: 20_000 });
      const samples = [...reader.peek(reader.available)];
      daq.close();
      return { samples, lost: daq.lost };
    }
    ${body}`;
  const shell = ['ip link set lo up', ...setUp, 'exec "$@"'].join(' && ');
  const node = [process.execPath, '--input-type=module', '-e', script];
  const { done } = start('unshare', [...NAMESPACE, 'sh', '-c', shell, 'sh', ...node]);
  const { stdout, stderr, code } = await done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

const ROUTE = 'ip route add 239.0.0.0/8 dev lo';

test.skipIf(!hasFfmpeg).for(['s16be', 's24be'])(
  'RTP from ffmpeg comes whole, as %s',
  async (format) => {
    const daq = await opened('rtp://127.0.0.1:0', { format, channels: 2, rate: 48_000 });
    // Its reports would go to the next port, which is not ours.
    const target = `${daq.source}?rtcpport=${new URL(daq.source).port}`;
    const { done } = start('ffmpeg', [...ffmpegSending(format, 'rtp'), target]);
    expect((await take(daq.ring.reader(), FRAMES)).samples).toEqual(SAMPLES);
    expect(daq).toMatchObject({ lost: 0, warnings: [] });
    expect((await done).code).toBe(0);
  },
);

test.skipIf(!hasFfmpeg)(
  'packets of ffmpeg that are lost on the way are counted exactly',
  async () => {
    const daq = await opened('rtp://127.0.0.1:0', { format: 'L24', channels: 2 });
    const lossy = createSocket('udp4').bind(0, '127.0.0.1');
    onTestFinished(() => void lossy.close());
    await once(lossy, 'listening');
    let count = 0;
    lossy.on('message', (packet) => {
      if (![5, 11, 12, 13, 20].includes(++count))
        lossy.send(packet, Number(new URL(daq.source).port), '127.0.0.1');
    });
    const { port } = lossy.address();
    start('ffmpeg', [...ffmpegSending('s24be', 'rtp'), `rtp://127.0.0.1:${port}?rtcpport=${port}`]);
    await vi.waitUntil(() => daq.ring.position + daq.lost >= FRAMES, 20_000);
    const expected = [...SAMPLES];
    for (const { position, frames } of daq.losses) expected.splice(2 * position, 2 * frames);
    expect(daq.losses).toHaveLength(3);
    expect((await take(daq.ring.reader(), daq.ring.position)).samples).toEqual(expected);
  },
);

test.skipIf(!hasFfmpeg || !hasNamespaces).for([
  ['rtp', 'rtp'],
  ['udp', 's16be'],
])(
  'two listeners get all of a group through %s://, and another group none',
  async ([scheme, container]) => {
    const args = [...ffmpegSending('s16be', container), `${scheme}://239.1.2.3:5004`];
    const results = await inNamespace(
      [ROUTE],
      `const listen = (group) => acquire('${scheme}://' + group + ':5004?format=s16be&channels=2');
    const [first, second, other] = await Promise.all(['239.1.2.3', '239.1.2.3', '239.1.2.4'].map(listen));
    execFile('ffmpeg', ${JSON.stringify(args)});
    console.log(JSON.stringify([await read(first, ${FRAMES}), await read(second, ${FRAMES}), await read(other, 0)]));`,
    );
    const whole = { samples: SAMPLES, lost: 0 };
    expect(results).toEqual([whole, whole, { samples: [], lost: 0 }]);
  },
);

test.skipIf(!hasNamespaces)('without a route, a group needs its interface', async () => {
  const results = await inNamespace(
    [],
    `const listen = (query) => acquire('udp://239.1.2.3:5004?format=u8' + query);
    const results = [];
    for (const query of ['', '&interface=eth7']) results.push(await listen(query).catch((error) => error.message));
    for (const name of ['lo', '127.0.0.1']) {
      const daq = await listen('&interface=' + name);
      const sender = createSocket('udp4').bind(() => {
        sender.setMulticastInterface('127.0.0.1');
        sender.send(Buffer.from([7]), 5004, '239.1.2.3', () => sender.close());
      });
      results.push((await read(daq, 1)).samples);
    }
    console.log(JSON.stringify(results));`,
  );
  expect(results).toEqual([
    expect.stringMatching(/Give the interface/),
    expect.stringMatching(/one that is up \(lo\)/),
    [7],
    [7],
  ]);
});

test.skipIf(!hasNamespaces)('a group of IPv6 is joined', async () => {
  const { samples } = await inNamespace(
    // Loopback carries no multicast of IPv6, so this is a cable whose two ends are here.
    [
      'ip link add name near type veth peer name far',
      'ip address add fd00::1/64 dev near nodad',
      'ip link set near up',
      'ip link set far up',
    ],
    `const { networkInterfaces } = await import('node:os');
    while (!networkInterfaces().near) await new Promise((resolve) => setTimeout(resolve, 10));
    const daq = await acquire('udp://[ff15::1]:5004?format=u8&interface=near');
    const sender = createSocket('udp6').bind(0, 'fd00::1', () => sender.setMulticastInterface('::%near'));
    const timer = setInterval(() => sender.send(Buffer.from([7]), 5004, 'ff15::1', () => {}), 10);
    console.log(JSON.stringify(await read(daq, 1)));
    clearInterval(timer);
    sender.close();`,
  );
  expect(samples[0]).toBe(7);
});
