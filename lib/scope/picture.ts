import { calibrateChannel, calibrateStats, isCalibrated } from '../dsp/calibration.js';
import { spectrum } from '../dsp/spectrum.js';
import { stats } from '../dsp/stats.js';
import type { Loss } from '../ring/losses.js';
import { type Columns, columnsOf } from './columns.js';
import { EdgeSearch } from './edge-search.js';
import type { Picture, TriggerSettings, View } from './protocol.js';
import type { StreamMonitor } from './stream-monitor.js';

/** The most samples that one picture reads from the ring. Longer views come from the history. */
const MAX_SAMPLES = 2 ** 22;
const MIN_SPECTRUM_FRAMES = 16;

/** Builds the pictures of one page. */
export class PictureBuilder {
  readonly #monitor: StreamMonitor;
  #armed: { settings: string; search: EdgeSearch } | undefined;

  constructor(monitor: StreamMonitor) {
    this.#monitor = monitor;
  }

  /** Null while a trigger waits for its first edge, and if the picture is the one of `have`. */
  build(view: View, have: string | null): Picture | null {
    const monitor = this.#monitor;
    const trigger = view.end === null ? view.trigger : null;
    const search = this.#searchFor(trigger, view.span);
    const edge = search?.latest();
    if (trigger && !edge && trigger.mode !== 'auto') return null;

    const end = search && edge ? edge.position + search.post : (view.end ?? monitor.position);
    const start = end - view.span;
    const key = `${end} ${Math.min(end, monitor.historyEnd)}`;
    if (key === have) return null;

    // A frame more on either side lets a line of few samples reach the edges.
    const to = Math.min(end + 1, monitor.position);
    const from = Math.min(Math.max(start - 1, monitor.first), to);
    const columns = this.#columns(from, to, Math.ceil(view.span / view.columns));
    const last = Math.min(end, to);
    const figures = this.#stats(Math.min(Math.max(start, from), last), last);
    const spectra = this.#spectra(view, last);
    const traces = view.channels.map((channel, index) => {
      const { channels, calibrations } = monitor;
      const calibration = calibrations[channel];
      const [low, high] =
        calibration.scale > 0 ? [columns.min, columns.max] : [columns.max, columns.min];
      const values = figures && calibrateStats(figures[channel], calibration);
      return {
        channel,
        min: calibrateChannel(low, { channel, channels }, calibration),
        max: calibrateChannel(high, { channel, channels }, calibration),
        mean: values?.mean ?? null,
        rms: values?.rms ?? null,
        spectrum: spectra?.[index] ?? null,
      };
    });
    const { first, step } = columns;
    const gaps = gapsIn(monitor.losses, start, end, step);
    return { key, start, end, edge: edge?.crossing ?? null, first, step, traces, gaps };
  }

  #searchFor(trigger: TriggerSettings | null, span: number): EdgeSearch | undefined {
    const settings = JSON.stringify([trigger, span]);
    if (this.#armed?.settings !== settings) {
      this.#armed = trigger
        ? { settings, search: new EdgeSearch(this.#monitor, trigger, span) }
        : undefined;
    }
    return this.#armed?.search;
  }

  #columns(from: number, to: number, step: number): Columns {
    const monitor = this.#monitor;
    const exact = this.#canReadExactly(from, to)
      ? monitor.withFrames(from, to, (view) => columnsOf(view, monitor.channels, from, step))
      : undefined;
    return exact ?? monitor.history.read(from, to, step);
  }

  #stats(from: number, to: number) {
    const { channels } = this.#monitor;
    if (!this.#canReadExactly(from, to)) return undefined;
    return this.#monitor.withFrames(from, to, (view) => stats(view, { channels }));
  }

  #canReadExactly(from: number, to: number): boolean {
    return from >= this.#monitor.oldest && (to - from) * this.#monitor.channels <= MAX_SAMPLES;
  }

  /** Of the frames before `to`: as many as asked for, or the power of two that there is. */
  #spectra(view: View, to: number): Float64Array[] | undefined {
    const monitor = this.#monitor;
    const held = to - monitor.oldest;
    // The oldest frames of a running ring would be gone before the transform is done.
    const usable = Math.min(
      view.spectrum,
      monitor.over || monitor.oldest === monitor.first ? held : held / 2,
    );
    if (usable < MIN_SPECTRUM_FRAMES) return undefined;
    const { channels } = monitor;
    return monitor.withFrames(to - 2 ** Math.floor(Math.log2(usable)), to, (samples) =>
      view.channels.map((channel) => {
        const calibration = monitor.calibrations[channel];
        if (!isCalibrated(calibration)) return spectrum(samples, { channels, channel }).amplitudes;
        return spectrum(calibrateChannel(samples, { channel, channels }, calibration)).amplitudes;
      }),
    );
  }
}

function gapsIn(losses: readonly Loss[], start: number, end: number, step: number): number[] {
  const gaps: number[] = [];
  let next = start;
  for (const { position } of losses) {
    if (position < next || position > end) continue;
    gaps.push(position);
    next = position + step;
  }
  return gaps;
}
