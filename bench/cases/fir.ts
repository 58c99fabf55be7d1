import assert from 'node:assert';
import { FirFilter } from 'ringdaq';
import { type Case, timed } from '../harness/case.js';
import { compile } from '../harness/paths.js';
import { cHeader, programRound } from '../harness/peers.js';

function firCase(length: number, target: number): Case {
  const calls = 2 ** 27 / length;
  return {
    name: `FIR, 64 taps, decimating by 8, blocks of ${length.toLocaleString('en')}`,
    unit: 'µs per block',
    requires: [cHeader('volk/volk.h', 'libvolk2-dev')],
    contenders: {
      ringdaq: {
        prepare() {
          const filter = new FirFilter({ taps: new Float32Array(64).fill(1 / 64), decimation: 8 });
          const samples = new Float32Array(length).fill(3);
          return () =>
            timed(calls * 1000, () => {
              for (let i = 0; i < calls; i++) assert(filter.push(samples)[length / 8 - 1] === 3);
            });
        },
      },
      VOLK: { prepare: () => programRound(compile('volk', '-lvolk'), length, calls) },
    },
    comparisons: [
      { peers: ['VOLK'], target, chart: `FIR, blocks of ${length.toLocaleString('en')}` },
    ],
  };
}

export const firCases = [firCase(65_536, 1), firCase(1024, 0.5)];
