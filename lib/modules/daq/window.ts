import { Capture, type Span } from '../../captures/capture.js';
import { sampleTypeOf } from '../../dsp/frames.js';
import { type SpectrumWindow, spectrum } from '../../dsp/spectrum.js';
import { stats } from '../../dsp/stats.js';
import { float, type LuaArgument, LuaObject, type LuaValue } from '../../lua/values.js';
import type { Host } from '../../sequence/context.js';
import { checkInteger } from '../../support/checks.js';
import type { NumberArray } from '../../support/element-type.js';
import { checkFields } from './arguments.js';
import type { DaqData } from './module.js';
import { save } from './save.js';

/** What all windows of a run have in common. */
export interface WindowSource extends Pick<DaqData, 'format' | 'channelNames' | 'out'> {
  host: Host;
  channels: number;
  rate: number | undefined;
}

/** A capture or a block as Lua sees it: an array of one channel, with the others at hand. */
export class Window extends LuaObject {
  readonly typeName = 'window';
  readonly #source: WindowSource;
  readonly #span: Span;
  readonly #channel: number;
  /** Whether the script picked this channel out, so that `save` leaves the others away. */
  readonly #picked: boolean;

  constructor(source: WindowSource, span: Span, channel: number, picked = false) {
    super();
    this.#source = source;
    this.#span = span;
    this.#channel = channel;
    this.#picked = picked;
  }

  override length(): number {
    return this.#span.frames;
  }

  get(key: string | number): LuaValue {
    const span = this.#span;
    const { host, channels } = this.#source;
    if (typeof key === 'number') {
      const { samples } = span;
      if (!Number.isInteger(key) || key < 1 || key > span.frames) return undefined;
      return sampleOf(samples, samples[(key - 1) * channels + this.#channel]);
    }
    switch (key) {
      case 'trigger':
        return span instanceof Capture ? host.wide(span.trigger) : undefined;
      case 'trigger_index':
        return span instanceof Capture ? span.trigger - span.start + 1 : undefined;
      case 'start':
        return host.wide(span.start);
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
    method('save', (window, name) => window.#save(name)),
  ]);

  #select(number: LuaArgument): Window {
    const channel = checkInteger('channel', number, 1, this.#source.channels) - 1;
    return new Window(this.#source, this.#span, channel, true);
  }

  #copy(): NumberArray {
    const { samples, frames } = this.#span;
    const { channels } = this.#source;
    if (channels === 1) return samples.slice();
    const copy = new (sampleTypeOf(samples))(frames);
    for (let i = 0; i < frames; i++) copy[i] = samples[i * channels + this.#channel];
    return copy;
  }

  #stats(): LuaValue {
    const { samples } = this.#span;
    const result = stats(samples, { channels: this.#source.channels })[this.#channel];
    const found = result.count > 0;
    return {
      count: result.count,
      min: sampleOf(samples, result.min),
      max: sampleOf(samples, result.max),
      min_index: found ? result.minIndex + 1 : undefined,
      max_index: found ? result.maxIndex + 1 : undefined,
      mean: float(result.mean),
      rms: float(result.rms),
      std: float(result.std),
    };
  }

  #spectrum(options: LuaArgument): LuaValue {
    const window = checkFields('spectrum', options, ['window']).window as SpectrumWindow;
    const { channels, rate } = this.#source;
    const { amplitudes, frequencies, binWidth } = spectrum(this.#span.samples, {
      channels,
      channel: this.#channel,
      rate,
      window,
    });
    return { amplitudes, frequencies, bin_width: float(binWidth) };
  }

  #save(name: LuaArgument): undefined {
    const { format, rate, channelNames: names } = this.#source;
    const samples = this.#picked ? this.#copy() : this.#span.samples;
    const channelNames = this.#picked ? [names[this.#channel]] : names;
    save(name, samples, { type: sampleTypeOf(samples), format, rate, channelNames }, this.#source);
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

/** Integer samples are Lua integers, and float samples are floats even when they are whole. */
function sampleOf(samples: NumberArray, value: number): LuaValue {
  return samples instanceof Float32Array || samples instanceof Float64Array ? float(value) : value;
}
