import { Capture, type Span } from '../../captures/capture.js';
import {
  type Calibration,
  calibrate,
  calibrateChannel,
  calibrateSignal,
  calibrateStats,
  calibrationOf,
  isCalibrated,
} from '../../dsp/calibration.js';
import { sampleTypeOf } from '../../dsp/frames.js';
import { type SpectrumOptions, spectrum } from '../../dsp/spectrum.js';
import { stats } from '../../dsp/stats.js';
import { tone } from '../../dsp/tone.js';
import { float, type LuaArgument, LuaObject, type LuaValue } from '../../lua/values.js';
import { checkInteger, checkNumber } from '../../support/checks.js';
import { asIntegers, type NumberArray } from '../../support/element-type.js';
import { invalidType } from '../../support/errors.js';
import { toSeconds } from '../../support/time.js';
import { checkFields } from '../arguments.js';
import { save, type WindowSource } from './save.js';

/** A capture or a block as Lua sees it: an array of one channel's values, with the others at hand. */
export class Window extends LuaObject {
  readonly typeName = 'window';
  readonly #source: WindowSource;
  readonly #span: Span;
  readonly #channel: number;
  /** Whether the script picked this channel out, in which case `save` writes only this one. */
  readonly #picked: boolean;
  /** Undefined where the values are the samples themselves. */
  readonly #calibration: Calibration | undefined;

  constructor(source: WindowSource, span: Span, channel: number, picked = false) {
    super();
    this.#source = source;
    this.#span = span;
    this.#channel = channel;
    this.#picked = picked;
    const calibration = calibrationOf(source.ring, channel);
    this.#calibration = isCalibrated(calibration) ? calibration : undefined;
  }

  override length(): number {
    return this.#span.frames;
  }

  get(key: string | number): LuaValue {
    const span = this.#span;
    const { host, ring } = this.#source;
    if (typeof key === 'number') {
      const { samples } = span;
      if (!Number.isInteger(key) || key < 1 || key > span.frames) return undefined;
      const sample = samples[(key - 1) * ring.channels + this.#channel];
      return this.#toLua(
        samples,
        this.#calibration ? calibrate(sample, this.#calibration) : sample,
      );
    }
    switch (key) {
      case 'trigger':
        return span instanceof Capture ? host.wide(span.trigger) : undefined;
      case 'trigger_index':
        return span instanceof Capture ? span.trigger - span.start + 1 : undefined;
      case 'start':
        return host.wide(span.start);
      case 'time':
        return span.time === undefined ? undefined : float(toSeconds(span.time));
      case 'complete':
        return span.complete;
      case 'gap':
        return span.gap;
      default:
        return Window.#methods.get(key);
    }
  }

  static readonly #methods = new Map<string, LuaValue>([
    method('channel', (window, channel) => window.#select(channel)),
    method('copy', (window) => window.#copy()),
    method('stats', (window) => window.#stats()),
    method('spectrum', (window, options) => window.#spectrum(options)),
    method('tone', (window, frequency) => window.#tone(frequency)),
    method('save', (window, name) => window.#save(name)),
  ]);

  #select(number: LuaArgument): Window {
    const channel = checkInteger('channel', number, 1, this.#source.ring.channels) - 1;
    return new Window(this.#source, this.#span, channel, true);
  }

  #copy(): NumberArray {
    const { samples, frames } = this.#span;
    const { channels } = this.#source.ring;
    const channel = this.#channel;
    if (this.#calibration)
      return calibrateChannel(samples, { channel, channels }, this.#calibration);
    if (channels === 1) return samples.slice();
    const copy = new (sampleTypeOf(samples))(frames);
    // Floats are copied as integers, so that a NaN keeps its bits.
    const [from, to] = [asIntegers(samples), asIntegers(copy)];
    for (let i = 0; i < frames; i++) to[i] = from[i * channels + channel];
    return copy;
  }

  /** Integer samples are Lua integers. Float samples and calibrated values are floats, even whole ones. */
  #toLua(samples: NumberArray, value: number): LuaValue {
    const isFloat =
      this.#calibration || samples instanceof Float32Array || samples instanceof Float64Array;
    return isFloat ? float(value) : value;
  }

  #stats(): LuaValue {
    const { samples } = this.#span;
    const raw = stats(samples, { channels: this.#source.ring.channels })[this.#channel];
    const result = this.#calibration ? calibrateStats(raw, this.#calibration) : raw;
    const found = result.count > 0;
    return {
      count: result.count,
      min: this.#toLua(samples, result.min),
      max: this.#toLua(samples, result.max),
      min_index: found ? result.minIndex + 1 : undefined,
      max_index: found ? result.maxIndex + 1 : undefined,
      mean: float(result.mean),
      rms: float(result.rms),
      std: float(result.std),
    };
  }

  #spectrum(options: LuaArgument): LuaValue {
    const { ring } = this.#source;
    const fields = checkFields('spectrum', options, ['window', 'complex']);
    const { window, complex = ring.complex } = fields as SpectrumOptions;
    const { channels, rate } = ring;
    // Without a rate, the frequencies are not in Hz.
    const centerFrequency = rate === undefined ? undefined : ring.centerFrequency;
    const layout = { channels, channel: this.#channel, complex };
    const { samples, ...where } = calibrateSignal(this.#span.samples, layout, ring);
    const result = spectrum(samples, { ...where, rate, window, complex, centerFrequency });
    const { amplitudes, frequencies, binWidth } = result;
    return { amplitudes, frequencies, bin_width: float(binWidth) };
  }

  #tone(hertz: LuaArgument): LuaValue {
    const frequency = checkNumber('frequency', hertz);
    const { channels, rate } = this.#source.ring;
    if (rate === undefined) throw invalidType('rate', 'known for tone (give it with --rate)', rate);
    const { amplitude, phase, offset } = this.#calibration
      ? tone(this.#copy(), { rate, frequency })
      : tone(this.#span.samples, { channels, channel: this.#channel, rate, frequency });
    return { amplitude: float(amplitude), phase: float(phase), offset: float(offset) };
  }

  #save(name: LuaArgument): undefined {
    save(name, this.#span, this.#picked ? this.#channel : undefined, this.#source);
  }
}

function method(
  name: string,
  body: (window: Window, argument: LuaArgument) => LuaValue,
): [string, LuaValue] {
  const call = (self: LuaArgument, argument: LuaArgument) => {
    if (self instanceof Window) return body(self, argument);
    throw new TypeError(`${name} is a method of a window: write w:${name}(), with a colon`);
  };
  return [name, call];
}
