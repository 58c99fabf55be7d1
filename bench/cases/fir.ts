import assert from 'node:assert';
import { FirFilter } from 'ringdaq';
import { type Case, type Contender, timed } from '../harness/case.js';
import { compile } from '../harness/paths.js';
import { cHeader, programRound } from '../harness/peers.js';

const filtering = (length: number, calls: number, reuses: boolean): Contender => ({
  prepare() {
    const filter = new FirFilter({ taps: new Float32Array(64).fill(1 / 64), decimation: 8 });
    const samples = new Float32Array(length).fill(3);
    const reused = reuses ? new Float32Array(length / 8) : undefined;
    return () =>
      timed(calls * 1000, () => {
        for (let i = 0; i < calls; i++) assert(filter.push(samples, reused)[length / 8 - 1] === 3);
      });
  },
});

function firCase(length: number, target: number): Case {
  const calls = 2 ** 27 / length;
  return {
    name: `FIR, 64 taps, decimating by 8, blocks of ${length.toLocaleString('en')}`,
    unit: 'µs per block',
    requires: [cHeader('volk/volk.h', 'libvolk2-dev')],
    contenders: {
      ringdaq: filtering(length, calls, true),
      'ringdaq, into new arrays': filtering(length, calls, false),
      VOLK: { prepare: () => programRound(compile('volk', '-lvolk'), length, calls) },
    },
    comparisons: [
      { peers: ['VOLK'], target, chart: `FIR, blocks of ${length.toLocaleString('en')}` },
      { of: 'ringdaq, into new arrays', peers: ['VOLK'] },
    ],
  };
}

export const firCases = [firCase(65_536, 1), firCase(1024, 0.5)];
