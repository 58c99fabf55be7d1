// Publishes an ECG, and has three processes find its beats. They could be on any machines.
//
//   nats-server -js &
//   node examples/nats-workers/main.js mitbih-100.wav nats://localhost:4222/ecg
//
// Needs @nats-io/transport-node and @nats-io/jetstream from npm. The stream stays on the server, so
// give each run a new name.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { acquire } from 'ringdaq';

const [recording, url] = process.argv.slice(2);

const daq = await acquire(recording);
await daq.publish(url);
daq.close();

// A block can go to more than one worker, so a beat can be reported twice. A set counts it once.
const beats = new Set();

async function runWorker(number) {
  const worker = fork(new URL('worker.js', import.meta.url), [url]);
  let blocks = 0;
  worker.on('message', (positions) => {
    blocks++;
    for (const position of positions) beats.add(position);
  });
  const [code] = await once(worker, 'close');
  if (code !== 0) throw new Error(`Worker ${number} failed`);
  console.log(`worker ${number} took ${blocks} blocks`);
}

await Promise.all([1, 2, 3].map(runWorker));
const positions = [...beats].sort((a, b) => a - b);
console.log(`${beats.size} beats, from frame ${positions[0]} to ${positions.at(-1)}`);
