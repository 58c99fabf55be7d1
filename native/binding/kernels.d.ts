type Frames = [samples: ArrayBufferView, channels: number];
type Conversion = [elementType: number, scale: number, offset: number];
type Reals = Float32Array | Float64Array;

export type EdgeRule = [
  channel: number,
  level: number,
  hysteresis: number,
  holdoff: number,
  rising: boolean,
];
type EdgeState = [position: number, quietUntil: number, armed: boolean];
/** Left out for a plain edge, where passing them would add a tenth to a search of 65,536 samples. */
type WindowAndPulse = [
  /** Makes `level` the bottom of a window. NaN for none. */
  windowTop: number,
  minWidth: number,
  /** 0 to fire at an edge, and not at the end of a pulse. */
  maxWidth: number,
  /** The length so far of the pulse that is under way, or 0. */
  pulseFrames: number,
];

/** A kernel's name and arguments. The comments say what it writes. */
export type KernelRequest =
  // Eight doubles per channel: count, min, max, their frames, mean, rms, standard deviation.
  | ['stats', ...Frames]
  // Doubles: the position of each edge, then 1 if the detector is left armed, else 0, then the
  // frames of the pulse that is under way.
  | ['edges', ...Frames, ...EdgeRule, ...EdgeState, limit: number, ...([] | WindowAndPulse)]
  // Doubles: a frame of minima per bucket, then a frame of maxima per bucket.
  | ['envelope', ...Frames, buckets: number]
  // Three doubles: amplitude, phase, offset.
  | ['tone', ...Frames, channel: number, periodsPerFrame: number]
  // The amplitudes, in floats if `single`, else in doubles.
  | ['spectrum', ...Frames, channel: number, complex: boolean, window: number, single: boolean]
  // Every sample in the new type: in the same order, or channel after channel.
  | ['convert' | 'deinterleave', ...Frames, ...Conversion]
  // Frames in the type of the taps.
  | ['fir', ...Frames, taps: Reals, history: Reals, decimation: number, skip: number];

export type VectorLevel = 'scalar' | 'neon' | 'avx2' | 'avx512';

export interface KernelsBinding {
  /** Gives the number of elements written to `target`; or the output, if that does not fit there. */
  runKernel(target: ArrayBufferView, ...request: KernelRequest): number | ArrayBuffer;
  vectorLevel(): VectorLevel;
  /** Those that this machine can run, the widest last. */
  vectorLevels(): VectorLevel[];
  /** For tests and benchmarks; affects every thread. */
  useVectorLevel(level: VectorLevel): void;
}
