export { type ConvertOptions, convert, type DeinterleaveOptions, deinterleave } from './convert.js';
export {
  type DetectorOptions,
  EdgeDetector,
  type EdgeOptions,
  findEdges,
  type WindowExitOptions,
} from './edges.js';
export { type Envelope, type EnvelopeOptions, envelope } from './envelope.js';
export { FirFilter, type FirOptions, fir } from './fir.js';
export {
  type SingleSpectrum,
  type SingleSpectrumOptions,
  type Spectrum,
  type SpectrumOptions,
  type SpectrumWindow,
  spectrum,
} from './spectrum.js';
export { type Stats, stats } from './stats.js';
export { type Tone, type ToneOptions, tone } from './tone.js';
