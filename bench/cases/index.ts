import type { Case } from '../harness/case.js';
import { firCases } from './fir.js';
import { kernelCases } from './kernels.js';
import { natsCases } from './nats.js';
import { pipelineCases } from './pipeline.js';
import { poolCases } from './pool.js';
import { rawFileCases } from './raw-files.js';
import { ringCases } from './ring.js';
import { sequenceCases } from './sequence.js';
import { slidingBufferCases } from './sliding-buffer.js';
import { spectrumCases } from './spectrum.js';
import { startUpCases } from './start-up.js';
import { tcpCases } from './tcp.js';
import { textFileCases } from './text-files.js';
import { triggerCases } from './trigger.js';
import { udpCases } from './udp.js';

export const cases: Case[] = [
  ...slidingBufferCases,
  ...ringCases,
  ...triggerCases,
  ...poolCases,
  ...kernelCases,
  ...firCases,
  ...spectrumCases,
  ...rawFileCases,
  ...textFileCases,
  ...sequenceCases,
  ...udpCases,
  ...natsCases,
  ...tcpCases,
  ...pipelineCases,
  ...startUpCases,
];
