import assert from 'node:assert';
import { type SingleSpectrum, type Spectrum, spectrum } from 'ringdaq';
import { type Case, type Round, timed } from '../harness/case.js';
import { compile } from '../harness/paths.js';
import { cHeader, programRound, pythonModule, pythonRound } from '../harness/peers.js';

const LENGTHS = [1024, 65_536, 48_000];
const BIN = 100;

const callsFor = (length: number) => Math.round(2 ** 25 / length);
const cosine = (length: number) =>
  Array.from({ length }, (_, i) => 3 * Math.cos((2 * Math.PI * BIN * i) / length));

function repeated(length: number, amplitudes: () => ArrayLike<number>): Round {
  const calls = callsFor(length);
  return () =>
    timed(calls * 1000, () => {
      for (let i = 0; i < calls; i++) assert(Math.abs(amplitudes()[BIN] - 3) < 1e-4);
    });
}

/**
 * By default glibc hands large freed arrays back to the system. The page faults of the next ones can
 * then take ten times as long as scipy's transform. These settings keep the memory.
 */
const KEEP_FREED_MEMORY = {
  MALLOC_MMAP_THRESHOLD_: String(2 ** 25),
  MALLOC_TRIM_THRESHOLD_: String(2 ** 30),
};

/** Both make a new array for each result. Only ringdaq also makes one of the frequencies. */
const inDoubles = (length: number): Case => ({
  name: `Spectrum of ${length.toLocaleString('en')} doubles`,
  unit: 'µs per call',
  requires: [pythonModule('scipy', 'python3-scipy')],
  contenders: {
    ringdaq: {
      env: KEEP_FREED_MEMORY,
      prepare() {
        const samples = Float64Array.from(cosine(length));
        return repeated(length, () => spectrum(samples).amplitudes);
      },
    },
    'ringdaq, reusing its result': {
      prepare() {
        const samples = Float64Array.from(cosine(length));
        let result: Spectrum | undefined;
        return repeated(length, () => {
          result = spectrum(samples, {}, result);
          return result.amplitudes;
        });
      },
    },
    'scipy.fft': {
      env: KEEP_FREED_MEMORY,
      prepare: () => pythonRound('spectrum', length, callsFor(length)),
    },
  },
  comparisons: [
    { peers: ['scipy.fft'], target: 1.5, chart: `Spectrum of ${length.toLocaleString('en')}` },
    { of: 'ringdaq, reusing its result', peers: ['scipy.fft'] },
  ],
});

/** Both reuse their output. Only ringdaq also applies a window and takes magnitudes. */
const inFloats = (length: number): Case => ({
  name: `Spectrum of ${length.toLocaleString('en')} floats, in single precision`,
  unit: 'µs per call',
  requires: [cHeader('fftw3.h', 'libfftw3-dev')],
  contenders: {
    ringdaq: {
      prepare() {
        const samples = Float32Array.from(cosine(length));
        let result: SingleSpectrum | undefined;
        return repeated(length, () => {
          result = spectrum(samples, { precision: 'single' }, result);
          return result.amplitudes;
        });
      },
    },
    "FFTW's bare transform": {
      prepare: () => programRound(compile('fftw', '-lfftw3f', '-lm'), length, callsFor(length)),
    },
  },
  comparisons: [{ peers: ["FFTW's bare transform"], target: 0.5 }],
});

export const spectrumCases = [...LENGTHS.map(inDoubles), ...LENGTHS.map(inFloats)];
