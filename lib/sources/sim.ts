import { formatOf, type SampleFormat } from '../formats/sample-format.js';
import { checkChoice } from '../support/checks.js';
import { outOfRange } from '../support/errors.js';
import type { Address } from './address.js';
import type { Opening, OpenSource } from './opening.js';

/** In the order of io::Waveform. */
const WAVEFORMS = ['sine', 'pulses', 'noise', 'count'] as const;
const FORMATS = ['f32le', 'f64le', 's8', 'u8', 's16le', 'u16le', 's32le', 'u32le'];
const DEFAULT_RATE = 100_000;

/** A simulation without an end runs in real time, like a device; one with an end, like a file. */
export function openSimulation(address: Address, { options }: Opening): OpenSource {
  const waveform = checkChoice('The signal of sim:', address.target || 'sine', WAVEFORMS);
  const { channels = 1, rate = DEFAULT_RATE } = options;
  const usual = waveform === 'count' ? 's32le' : 'f32le';
  const format = formatOf(checkChoice('format', options.format ?? usual, FORMATS));
  const frames = lengthOf(address, rate, Math.floor(2 ** 52 / channels / format.bytes));
  const shape = shapeOf(address, waveform, format, rate);
  address.checkUsed();
  return {
    name: address.text,
    timing: 'stored',
    realtime: frames === undefined,
    content: { format, channels, rate, bytes: frames && frames * channels * format.bytes },
    start: (source) => source.simulate({ waveform: WAVEFORMS.indexOf(waveform), ...shape }),
  };
}

function lengthOf(address: Address, rate: number, maxFrames: number): number | undefined {
  const frames = address.integer('frames', 0, maxFrames);
  const seconds = address.number('seconds', 0, maxFrames / rate);
  if (seconds === undefined) return frames;
  if (frames !== undefined) throw outOfRange('seconds', 'left out beside frames', seconds);
  return Math.round(seconds * rate);
}

/** Asks the address only for what the waveform has, so that anything else is refused. */
function shapeOf(
  address: Address,
  waveform: (typeof WAVEFORMS)[number],
  { name, bits }: SampleFormat,
  rate: number,
) {
  const shape = { cyclesPerFrame: 0, amplitude: 0, offset: 0, duty: 0, noise: 0, seed: 0 };
  if (waveform === 'count') return shape;

  // An integer signal takes half of its range, which leaves room for noise.
  const unit = name.startsWith('f') ? 1 : 2 ** (bits - 2);
  shape.amplitude = address.number('amplitude') ?? unit;
  shape.offset = address.number('offset') ?? (name.startsWith('u') ? 2 * unit : 0);
  shape.seed = address.integer('seed', 0) ?? 1;
  if (waveform === 'noise') return { ...shape, noise: shape.amplitude };

  shape.noise = address.number('noise', 0) ?? 0;
  const frequency = address.number('frequency', 0, rate / 2);
  shape.cyclesPerFrame = frequency === undefined ? 1 / 1000 : frequency / rate;
  if (waveform === 'pulses') shape.duty = address.number('duty', 0, 1) ?? 0.1;
  return shape;
}
