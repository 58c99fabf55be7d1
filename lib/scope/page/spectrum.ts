import type { Picture, StreamSetup } from '../protocol.js';
import { byId, colourOf, setEmpty, setText } from './dom.js';
import { binsOf, OFFSET_BINS } from './measure.js';
import { MIN_GUTTER, Plot, type Range } from './plot.js';
import { keepInAddress } from './settings.js';
import { SteadyRange } from './steady-range.js';
import { type Clock, commonUnit, formatQuantity, type Unit, withMinus } from './units.js';

/** Further below the highest bin than this, there is only rounding. */
const DEPTH_DB = 160;

const decibels = (amplitude: number) => 20 * Math.log10(amplitude);

/** Amplitudes in dB over frequency. Dragging zooms in; a click zooms out again. */
export class SpectrumPlot {
  readonly #element = byId('spectrum');
  readonly #axis = byId<HTMLSelectElement>('frequency-axis');
  readonly #clock: Clock;
  readonly #range = new SteadyRange();
  readonly #stream: StreamSetup;
  #plot: Plot | undefined;
  #channels: number[] = [];
  #picture: Picture | undefined;
  // Frequencies are in cycles a frame, from the centre frequency if there is one.
  readonly #whole: Range;
  readonly #center: number;
  #band: Range;
  #cursor: number | null = null;

  constructor(stream: StreamSetup, clock: Clock) {
    const { complex, centerFrequency, rate } = stream;
    this.#stream = stream;
    this.#clock = clock;
    this.#whole = [complex ? -0.5 : 0, 0.5];
    this.#center = complex && centerFrequency && rate ? centerFrequency / rate : 0;
    this.#band = this.#whole;
    this.#axis.hidden = complex;
    keepInAddress(this.#axis);
    this.#axis.addEventListener('change', () => {
      this.arrange(this.#channels, true);
      this.draw(this.#picture);
    });
  }

  arrange(channels: number[], shown: boolean): void {
    this.#plot?.destroy();
    this.#plot = undefined;
    // I and Q have one spectrum between them.
    const isSecond = (each: number) => each % 2 === 1 && channels.includes(each - 1);
    this.#channels = channels.filter((each) => !(this.#stream.complex && isSecond(each)));
    this.#range.reset();
    byId('spectrum-panel').hidden = !shown;
    if (!shown) return;
    const toCycles = (x: number) => x * this.#unit.size - this.#center;
    this.#plot = new Plot({
      colours: this.#channels.map(colourOf),
      banded: false,
      xLabels: true,
      logLabel: this.#log ? (x) => this.#logLabel(x) : undefined,
      ySteps: [1, 2, 5, 10, 20, 40, 60, 100],
      group: 'spectrum',
      onSelect: ([from, to]) => this.#zoom([toCycles(from), toCycles(to)]),
      onClick: () => this.#zoom(this.#whole),
      onCursor: (x) => {
        this.#cursor = x === null ? null : toCycles(x);
        this.#showCaption();
      },
    });
    this.#element.append(this.#plot.element);
  }

  draw(picture: Picture | undefined): void {
    this.#picture = picture;
    const spectra = this.#spectra;
    const { frames, zero } = this.#bins;
    const { size, name } = this.#unit;
    // A logarithmic axis has no place for 0.
    const firstBin = this.#log ? 1 : 0;
    const from = Math.max(this.#band[0], this.#log ? 1 / (frames || 1000) : -Infinity);
    const to = Math.max(this.#band[1], this.#log ? 1.01 * from : -Infinity);
    const count = spectra.find(Boolean)?.length ?? firstBin;
    const bins = Array.from({ length: count - firstBin }, (_, i) => firstBin + i);
    const lastBin = Math.min(zero + Math.ceil(to * frames), count - 1);
    const yRange = this.#range.fit(
      boundsOf(spectra, zero, zero + Math.floor(from * frames), lastBin),
    );
    const toAxis = (cycles: number) => (this.#center + cycles) / size;
    const heightOf = (amplitude = NaN) =>
      Number.isFinite(amplitude) ? Math.max(decibels(amplitude), yRange[0]) : null;
    this.#plot?.draw({
      x: bins.map((bin) => toAxis((bin - zero) / frames)),
      series: spectra.map((amplitudes) => bins.map((bin) => heightOf(amplitudes?.[bin]))),
      xRange: [toAxis(from), toAxis(to)],
      yRange,
      xUnit: name,
      yUnit: 'dB',
      gutter: MIN_GUTTER,
      markers: [],
    });
    const lacking = frames === 0 && !!picture?.traces.length;
    setEmpty(this.#element, lacking ? 'The samples for a spectrum are not at hand' : '');
    this.#showCaption();
  }

  get #spectra(): (Float64Array | undefined)[] {
    return this.#channels.map(
      (each) =>
        this.#picture?.traces.find(({ channel }) => channel === each)?.spectrum ?? undefined,
    );
  }

  get #bins() {
    const amplitudes = this.#spectra.find(Boolean);
    return amplitudes ? binsOf(amplitudes, this.#stream.complex) : { frames: 0, zero: 0 };
  }

  get #log(): boolean {
    return this.#axis.value === 'log' && !this.#stream.complex;
  }

  #logLabel(x: number): string {
    const { rate } = this.#clock;
    if (!rate) return String(Number(x.toPrecision(4)));
    return formatQuantity(x * this.#unit.size * rate, 'Hz', 4, false);
  }

  get #unit(): Unit {
    return this.#clock.frequencyUnit(
      Math.max(...this.#band.map((edge) => Math.abs(this.#center + edge))),
    );
  }

  #zoom(band: Range): void {
    if ((band[1] - band[0]) * this.#bins.frames < 2 && band !== this.#whole) return;
    this.#band = band;
    this.#range.reset();
    this.draw(this.#picture);
  }

  #showCaption(): void {
    const { frames, zero } = this.#bins;
    const parts = [];
    if (frames > 0 && this.#cursor !== null) {
      const bin = Math.round(this.#cursor * frames);
      const level = decibels(Math.max(...this.#spectra.map((each) => each?.[zero + bin] ?? 0)));
      const height = Number.isFinite(level) ? `, ${withMinus(level.toFixed(1))} dB` : '';
      parts.push(`${this.#clock.frequency(bin / frames, this.#stream.centerFrequency)}${height}`);
    }
    if (this.#band !== this.#whole) parts.push('click to zoom out');
    if (frames > 0) {
      const { start = 0, end = 0 } = this.#picture ?? {};
      const unit = commonUnit(this.#stream.units, this.#channels);
      if (unit) parts.push(`0 dB is 1 ${unit}`);
      const length = this.#clock.duration(frames);
      parts.push(
        frames < end - start ? `only the last ${length} of the view` : `the last ${length}`,
        'Hann',
        `${this.#clock.frequency(1 / frames)} per bin`,
      );
    }
    setText(byId('spectrum-caption'), parts.join(' · '));
  }
}

/**
 * The range of levels to show. It leaves out an offset, which may be far above the signal, and the
 * lowest few bins, which vary widely with noise.
 */
function boundsOf(
  spectra: (Float64Array | undefined)[],
  zero: number,
  from: number,
  to: number,
): Range {
  const stride = Math.ceil((to - from + 1) / 256);
  const sample: number[] = [];
  let highest = 0;
  let offset = 0;
  for (const amplitudes of spectra) {
    if (!amplitudes?.every(Number.isFinite)) continue;
    offset = Math.max(offset, amplitudes[zero]);
    for (let bin = from; bin <= to; bin++) {
      if (Math.abs(bin - zero) < OFFSET_BINS) continue;
      highest = Math.max(highest, amplitudes[bin]);
      if (bin % stride === 0) sample.push(amplitudes[bin]);
    }
  }
  const floor = decibels(Math.max(highest, offset)) - DEPTH_DB;
  const top = decibels(decibels(highest) > floor ? highest : offset);
  const low = decibels(sample.sort((a, b) => a - b)[Math.floor(sample.length / 50)] ?? 0);
  return [Math.min(Math.max(low, floor), top - 20), top];
}
