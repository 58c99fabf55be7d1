import type { Picture, Trace } from '../protocol.js';

/**
 * A frozen view, which can be moved and zoomed. The stream goes on meanwhile and the server's
 * memory of the moment gets coarser, so the picture from then is used wherever it is the better.
 */
export class FrozenView {
  /** The time base to go back to. */
  readonly liveSpan: number;
  readonly #original: Picture;
  #fetched: Picture | undefined;
  #start: number;
  #end: number;

  constructor(original: Picture, liveSpan: number) {
    this.#original = original;
    this.liveSpan = liveSpan;
    this.#start = original.start;
    this.#end = original.end;
  }

  get end(): number {
    return this.#end;
  }

  get span(): number {
    return this.#end - this.#start;
  }

  /** The picture of the view as it is now. */
  get picture(): Picture {
    const original = this.#original;
    const view = { start: this.#start, end: this.#end, edge: original.edge };
    const shows = (picture: Picture) => picture.start === view.start && picture.end === view.end;
    const last = this.#fetched;
    const fetched = last && shows(last) ? last : undefined;
    const covers =
      original.start <= view.start &&
      view.end <= original.end &&
      fetched?.traces.every(({ channel }) => traceOf(original, channel));
    // Until the view's own picture comes, the one before it is nearer than the original.
    const standIn = last && last.start < view.end && view.start < last.end ? last : original;
    const originalIsBetter =
      fetched &&
      covers &&
      (original.step < fetched.step || (original.coverage > fetched.coverage && shows(original)));
    const best =
      originalIsBetter || (!fetched && shows(original)) ? original : (fetched ?? standIn);

    const traces = best.traces.map((trace) => {
      const then = shows(original) ? traceOf(original, trace.channel) : undefined;
      const now = fetched && traceOf(fetched, trace.channel);
      return {
        ...trace,
        least: now?.least ?? then?.least ?? null,
        greatest: now?.greatest ?? then?.greatest ?? null,
        mean: now?.mean ?? then?.mean ?? null,
        rms: now?.rms ?? then?.rms ?? null,
        spectrum: (fetched?.traces[0]?.spectrum ? now : then)?.spectrum ?? null,
      };
    });
    // A reading's values are in the order of its own picture's traces.
    const sameTraces = String(last?.traces.map(channelOf)) === String(traces.map(channelOf));
    return { ...best, ...view, traces, readings: (last && sameTraces ? last : best).readings };
  }

  /** Takes the server's picture of the view. */
  add(picture: Picture): void {
    this.#fetched = picture;
  }

  /** Shows `span` frames from `start` on, or as near to that as the stream reaches. */
  move(start: number, span: number, position: number): void {
    const last = Math.max(position, this.#original.end);
    this.#end = Math.min(Math.max(Math.round(start) + span, span), last);
    this.#start = this.#end - span;
  }

  /** The start for a new span. The trigger's edge stays in place if in view, and else the middle. */
  startFor(span: number): number {
    const { edge } = this.#original;
    const inView = edge !== null && edge >= this.#start && edge <= this.#end;
    const pivot = inView ? edge : (Math.max(this.#start, 0) + this.#end) / 2;
    const share = inView ? (edge - this.#start) / this.span : 0.5;
    return pivot - share * span;
  }
}

const channelOf = ({ channel }: Trace) => channel;

const traceOf = (picture: Picture, channel: number) =>
  picture.traces.find((trace) => trace.channel === channel);
