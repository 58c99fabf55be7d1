import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { finishCall, runCall } from '../../lib/dsp/call.js';
import { convertCall, deinterleaveCall } from '../../lib/dsp/convert.js';
import { edgesCall } from '../../lib/dsp/edges.js';
import { envelopeCall } from '../../lib/dsp/envelope.js';
import { firCall } from '../../lib/dsp/fir.js';
import {
  convert,
  deinterleave,
  EdgeDetector,
  envelope,
  findEdges,
  fir,
  spectrum,
  stats,
  tone,
} from '../../lib/dsp/index.js';
import { spectrumCall } from '../../lib/dsp/spectrum.js';
import { statsCall } from '../../lib/dsp/stats.js';
import { toneCall } from '../../lib/dsp/tone.js';
import { KernelJob } from '../../lib/pool/job.js';
import { addon } from '../../lib/support/addon.js';
import { makePool } from '../pool/support.js';
import { root } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { noise } from './support.js';

const samples = noise(Int16Array, 600);
const calls = () => [
  statsCall(samples, { channels: 2 }),
  edgesCall(samples, { level: 0 }),
  edgesCall(samples, { low: -9000, high: 9000, maxWidth: 3 }),
  envelopeCall(samples, { buckets: 3 }),
  toneCall(samples, { frequency: 0.1, channels: 2, channel: 1 }),
  firCall(samples, { taps: [1, 2], decimation: 7 }),
  spectrumCall(samples, { channels: 3, channel: 2 }),
  spectrumCall(samples, { complex: true, precision: 'single' }),
  convertCall(samples, Float32Array),
  deinterleaveCall(samples, { channels: 3 }),
];

test('a call gives the same result from memory of its own, as a job does', () => {
  const noRoom = new Int8Array(0);
  const finished = calls().map((call) =>
    finishCall(call, addon().runKernel(noRoom, ...call.request)),
  );
  expect(finished).toEqual(calls().map((call) => runCall(call)));
});

test('takes a Buffer, shared memory and an array from another context', () => {
  const shared = new Int32Array(new SharedArrayBuffer(8)).fill(2);
  for (const array of [Buffer.of(1, 3), shared, runInNewContext('Float32Array.of(1, 3)')]) {
    expect(stats(array).mean).toBe(2);
  }
});

describe('a wrong argument is named', () => {
  test.each([
    [() => stats([1, 2]), /samples must be a typed array of numbers/],
    [() => stats(new BigInt64Array(1)), /samples must be a typed array of numbers/],
    [() => stats(new DataView(new ArrayBuffer(8))), /samples must be/],
    [() => stats(samples, 2), /options must be an object/],
    [() => findEdges(samples), /options must be an object/],
    [() => findEdges(samples, {}), /level must be a number/],
    [() => envelope(samples, {}), /buckets must be an integer/],
    [() => findEdges(samples, { low: 0 }), /high must be a number/],
    [() => findEdges(samples, { low: 0, high: 2, level: 1 }), /level must be left out/],
    [() => findEdges(samples, { low: 0, high: 2, slope: 'rising' }), /slope must be left out/],
    [() => tone(samples, {}), /frequency must be a number/],
    [() => fir(samples, {}), /taps must be an array/],
    [() => fir(samples, { taps: [1, '2'] }), /taps\[1\] must be a number/],
    [() => spectrum(samples, {}, 1), /reused must be an object/],
    [() => convert(samples, Array), /type must be a typed array constructor/],
    [() => convert(samples, BigInt64Array), /type must be a typed array of numbers/],
    [() => convert(samples, 'f32'), /target must be a typed array/],
  ])('TypeError %#', (call, message) => {
    expect(call).toThrow(message);
    expect(call).toThrow(expect.objectContaining({ name: 'TypeError', code: 'ERR_INVALID_TYPE' }));
  });

  test.each([
    [() => stats(samples, { channels: 7 }), /a multiple of the 7 channels, but got 600/],
    [() => deinterleave(samples, { channels: 0 }), /channels must be an integer from 1 to 65536/],
    [() => findEdges(samples, { level: NaN }), /level/],
    [() => findEdges(samples, { level: 0, hysteresis: -1 }), /hysteresis/],
    [() => findEdges(samples, { level: 0, holdoff: 0.5 }), /holdoff/],
    [() => findEdges(samples, { level: 0, slope: 'up' }), /'rising', 'falling'/],
    [() => findEdges(samples, { level: 0, channels: 2, channel: 2 }), /channel .* from 0 to 1/],
    [() => findEdges(samples, { low: 2, high: 1 }), /high must be at least low/],
    [() => findEdges(samples, { low: 0, high: 1, hysteresis: 0.6 }), /at most half/],
    [() => findEdges(samples, { level: 0, minWidth: 5, maxWidth: 4 }), /maxWidth .* at least 5/],
    [() => findEdges(samples, { level: 0, maxWidth: 0 }), /maxWidth .* at least 1/],
    [() => new EdgeDetector({ level: 0 }).push(samples, 0), /limit/],
    [() => tone(samples, { frequency: 1000 }), /below half the rate of 1, but got 1000/],
    [() => tone(samples, { frequency: 0, rate: 8 }), /frequency must be above 0/],
    [() => fir(samples, { taps: [] }), /taps.length/],
    [() => fir(samples, { taps: new Float32Array(257), channels: 65_536 }), /from 1 to 256/],
    [() => fir(samples, { taps: [1], decimation: 0 }), /decimation/],
    [() => convert(samples, new Float32Array(599)), /that of the samples, 600/],
    [() => convert(samples, Int8Array, { scale: Infinity }), /scale/],
    [() => spectrum(samples, { window: 'hanning' }), /'hann'/],
    [() => spectrum(samples, { precision: 'float' }), /'double', 'single'/],
    [() => spectrum(samples, { rate: 0 }), /rate must be a number above 0/],
    [() => spectrum(new Int8Array(2 ** 24 + 1)), /at most 16777216 frames/],
  ])('RangeError %#', (call, message) => {
    expect(call).toThrow(message);
    expect(call).toThrow(expect.objectContaining({ name: 'RangeError', code: 'ERR_OUT_OF_RANGE' }));
  });
});

describe('the addon stays safe', () => {
  test('with any element of a request replaced', () => {
    const odd = [undefined, 'fir', true, NaN, -1, 0, 1, 3, 601, 2 ** 32 - 1, 2 ** 53, Infinity];
    const views = [new Float64Array(0), new Float64Array(5), new BigInt64Array(6)];
    for (const { request } of calls()) {
      for (const index of request.keys()) {
        for (const value of [...odd, ...views]) {
          try {
            addon().runKernel(new Float64Array(4), ...request.with(index, value));
          } catch (error) {
            expect(error.code).toMatch(/^ERR_(INVALID_TYPE|OUT_OF_RANGE)$/);
          }
        }
        // Cut there, a search of a window is a whole request for plain edges.
        if (request[0] === 'edges' && index === 12) continue;
        expect(() => addon().runKernel(samples, ...request.slice(0, index))).toThrow(TypeError);
      }
    }
  });

  test("when a getter takes a job's samples away", () => {
    const doomed = new Float64Array(1000);
    const call = statsCall(doomed);
    Object.defineProperty(call.request, 2, {
      get: () => (doomed.length > 0 && structuredClone(0, { transfer: [doomed.buffer] })) || 1,
    });
    expect(() => makePool().addTask(new KernelJob(call))).toThrow(/closed or transferred/);
  });
});

test('starts on the widest level, and refuses one that the machine lacks', () => {
  expect(addon().vectorLevel()).toBe(addon().vectorLevels().at(-1));
  expect(() => addon().useVectorLevel(process.arch === 'x64' ? 'neon' : 'avx2')).toThrow(
    RangeError,
  );
});

// A function that the linker could share would bring wide instructions to a machine without them.
// Unoptimised, because nothing is inlined then.
test.runIf(process.platform === 'linux' && process.arch === 'x64')(
  'code for a wide level shares no function with other code',
  () => {
    const object = join(tempFolder(), 'loops.o');
    const { CMAKE_CXX_COMPILER_LAUNCHER: cache, CXX = 'c++' } = process.env;
    const [command, ...args] = cache ? [cache, CXX] : [CXX];
    for (const level of ['avx2', 'avx512']) {
      const source = `native/kernels/loops_${level}.cpp`;
      const flags = ['-std=c++20', '-O0', '-march=x86-64-v4', '-Inative', '-c', '-o', object];
      execFileSync(command, [...args, ...flags, source], { cwd: root });
      const symbols = execFileSync('nm', ['-C', object], { encoding: 'utf8' });
      expect(symbols).toMatch(/ t .*GenericLoops/);
      expect(symbols.split('\n').filter((line) => / [TW] /.test(line))).toEqual([]);
    }
  },
);
