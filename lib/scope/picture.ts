import { calibrate, calibrateChannel, calibrateStats } from '../dsp/calibration.js';
import type { Stats } from '../dsp/stats.js';
import { CAUSE_TEXTS, type Loss } from '../ring/losses.js';
import type { Columns } from './columns.js';
import { EdgeSearch } from './edge-search.js';
import type { Gap, Picture, Reading, Trace, View } from './protocol.js';
import { spectraOf } from './spectra.js';
import { lostBefore, type Stream } from './stream.js';

/** Builds the pictures of one page. */
export class PictureBuilder {
  readonly #stream: Stream;
  #armed: { settings: string; search: EdgeSearch } | undefined;

  constructor(stream: Stream) {
    this.#stream = stream;
  }

  /** Null while a trigger waits for its first edge, and if the picture's key would be `have`. */
  build(view: View, have: string | null): Picture | null {
    const stream = this.#stream;
    const search = this.#searchFor(view);
    const edge = search?.latest();
    if (search?.waiting && !edge) return null;

    const end = search && edge ? edge.position + search.post : (view.end ?? stream.position);
    const follows = !edge && view.end === null;
    const fitted = view.fit && follows && end > stream.origin;
    const start = Math.max(end - view.span, fitted ? stream.origin : -Infinity);
    const key = `${end} ${Math.min(end, stream.reducedTo)}`;
    if (key === have) return null;

    // A frame more on either side lets a line of few samples reach the edges.
    const to = Math.min(end + 1, stream.position);
    const from = Math.min(Math.max(start - 1, stream.origin), to);
    if (!follows) stream.keep?.(this, from, to);
    const columns = stream.reduce(from, to, Math.ceil((end - start) / view.columns));
    const last = Math.min(end, to);
    const firstInView = Math.min(Math.max(start, from), last);
    const figures = stream.stats(firstInView, last);
    return {
      key,
      start,
      end,
      edge: edge?.crossing ?? null,
      first: columns.first,
      step: columns.step,
      coverage: figures || firstInView === last ? 1 : stream.coverage(firstInView, last),
      traces: this.#traces(view, columns, figures, last),
      times: this.#times(columns),
      ...gapsIn(stream.losses, start, end, columns.step),
      readings: (view.cursors ?? []).map((at) => this.#read(view, start + at)),
    };
  }

  #searchFor({ trigger, span, end, searchFrom }: View): EdgeSearch | undefined {
    const settings = JSON.stringify([trigger, span, end, searchFrom]);
    if (this.#armed?.settings !== settings) {
      this.#armed =
        trigger && end === null
          ? { settings, search: new EdgeSearch(this.#stream, trigger, span, searchFrom) }
          : undefined;
    }
    return this.#armed?.search;
  }

  #traces(view: View, { min, max }: Columns, figures: Stats[] | undefined, to: number): Trace[] {
    const { channels, calibrations } = this.#stream;
    const spectra = spectraOf(this.#stream, view, to);
    return view.channels.map((channel, index) => {
      const calibration = calibrations[channel];
      const [low, high] = calibration.scale > 0 ? [min, max] : [max, min];
      const values = figures && calibrateStats(figures[channel], calibration);
      return {
        channel,
        min: calibrateChannel(low, { channel, channels }, calibration),
        max: calibrateChannel(high, { channel, channels }, calibration),
        least: values?.min ?? null,
        greatest: values?.max ?? null,
        mean: values?.mean ?? null,
        rms: values?.rms ?? null,
        spectrum: spectra?.[index] ?? null,
      };
    });
  }

  #times({ first, step, min }: Columns): Float64Array | null {
    const stream = this.#stream;
    const times = Float64Array.from(
      { length: min.length / stream.channels },
      (_, column) => this.#timeAt(Math.max(first + column * step, stream.origin)) ?? Number.NaN,
    );
    return times.some(Number.isFinite) ? times : null;
  }

  #timeAt(position: number): number | null {
    const time = this.#stream.timeAt(position);
    return time === undefined ? null : Number(time) / 1e6;
  }

  #read(view: View, position: number): Reading {
    const stream = this.#stream;
    const exists = position >= stream.origin && position < stream.position;
    const frame = exists ? stream.withFrames(position, position + 1, (all) => [...all]) : undefined;
    return {
      position,
      lost: lostBefore(stream, position),
      time: exists ? this.#timeAt(position) : null,
      values: frame
        ? view.channels.map((channel) => calibrate(frame[channel], stream.calibrations[channel]))
        : null,
    };
  }
}

function gapsIn(losses: readonly Loss[], start: number, end: number, step: number) {
  const gaps: number[] = [];
  const gapDetails: Gap[] = [];
  let next = start;
  for (const loss of losses) {
    if (loss.position < start || loss.position > end) continue;
    if (loss.position >= next) {
      gaps.push(loss.position);
      gapDetails.push({ frames: 0, exact: true, causes: [] });
      next = loss.position + step;
    }
    const gap = gapDetails[gapDetails.length - 1];
    const cause = CAUSE_TEXTS[loss.cause];
    gap.frames += loss.frames;
    gap.exact &&= loss.frames > 0 && !loss.estimated;
    if (!gap.causes.includes(cause)) gap.causes.push(cause);
  }
  return { gaps, gapDetails };
}
