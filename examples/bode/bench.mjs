// A simulated bench for the sequence in this folder: a SCPI generator, an RC low-pass with its corner
// at 1 kHz, and an ADC that streams the filter's input and output. Both listen on 127.0.0.1.
//
//   node bench.mjs
import { once } from 'node:events';
import { createServer } from 'node:net';
import { dirname, relative } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const CORNER_HZ = 1000;
const RATE = 100_000;
const BLOCK_MS = 2;
/** What a real ADC adds, in volts. */
const OFFSET = 0.05;
const NOISE = 0.0005;

const generator = { frequency: 1000, peakToPeak: 1, on: false, errors: [] };

/** Each takes the command's parameter. A query returns its reply. */
const COMMANDS = {
  '*IDN?': () => 'ringdaq,Simulated generator,0,1.0',
  '*OPC?': () => '1',
  'SYST:ERR?': () => generator.errors.shift() ?? '0,"No error"',
  'FREQ?': () => generator.frequency.toExponential(),
  'OUTP?': () => (generator.on ? '1' : '0'),
  FREQ: (text) => setNumber('frequency', text, RATE / 2),
  VOLT: (text) => setNumber('peakToPeak', text, 10),
  FUNC(text) {
    if (text !== 'SIN') generator.errors.push('-224,"Illegal parameter value"');
  },
  OUTP(text) {
    generator.on = text === 'ON' || text === '1';
    console.log(`output ${generator.on ? 'on' : 'off'}`);
  },
};

function setNumber(name, text, max) {
  if (Number(text) > 0 && Number(text) <= max) generator[name] = Number(text);
  else generator.errors.push('-222,"Data out of range"');
}

function serveGenerator(socket) {
  const lines = createInterface(socket).on('error', () => {});
  lines.on('line', (line) => {
    // The samples until now were taken with the old settings.
    sendSamples();
    const [header, parameter] = line.trim().toUpperCase().split(/\s+/);
    if (!Object.hasOwn(COMMANDS, header)) generator.errors.push('-113,"Undefined header"');
    else if (header.endsWith('?')) socket.write(`${COMMANDS[header]()}\n`);
    else COMMANDS[header](parameter);
  });
}

const circuit = { phase: 0, output: 0, seed: 1 };

function noise() {
  circuit.seed = (circuit.seed * 48271) % 0x7fffffff;
  return NOISE * (circuit.seed / 0x40000000 - 1);
}

/** The exact response of the RC circuit: the steady sine, and a transient that dies away. */
function simulate(frames) {
  const amplitude = generator.on ? generator.peakToPeak / 2 : 0;
  const lag = Math.atan(generator.frequency / CORNER_HZ);
  const steady = () => amplitude * Math.cos(lag) * Math.sin(circuit.phase - lag);
  const decay = Math.exp((-2 * Math.PI * CORNER_HZ) / RATE);
  const samples = new Float32Array(2 * frames);
  let transient = circuit.output - steady();
  for (let i = 0; i < frames; i++) {
    circuit.phase = (circuit.phase + (2 * Math.PI * generator.frequency) / RATE) % (2 * Math.PI);
    transient *= decay;
    circuit.output = steady() + transient;
    samples[2 * i] = amplitude * Math.sin(circuit.phase) + OFFSET + noise();
    samples[2 * i + 1] = circuit.output + OFFSET + noise();
  }
  return samples;
}

const listeners = new Set();
let framesTaken = Math.floor((performance.now() * RATE) / 1000);

function sendSamples() {
  const due = Math.floor((performance.now() * RATE) / 1000) - framesTaken;
  framesTaken += due;
  const samples = simulate(Math.min(due, RATE));
  for (const socket of listeners) socket.write(new Uint8Array(samples.buffer));
}

function serveSamples(socket) {
  listeners.add(socket);
  socket.on('error', () => {}).on('close', () => listeners.delete(socket));
}

async function listen(serve) {
  const server = createServer({ noDelay: true }, serve).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return `tcp://127.0.0.1:${server.address().port}`;
}

const folder = relative('.', dirname(fileURLToPath(import.meta.url))) || '.';
const source = `--source ${await listen(serveSamples)} --format f32le --channels 2 --rate ${RATE}`;
console.log('The bench is ready. In another terminal, in this folder, run:');
console.log(
  `npx ringdaq run ${folder} ${source} --instrument gen=${await listen(serveGenerator)} --out bode`,
);
setInterval(sendSamples, BLOCK_MS);
