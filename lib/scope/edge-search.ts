import { rawEdgeRule } from '../dsp/calibration.js';
import { EdgeDetector } from '../dsp/edges.js';
import type { TriggerSettings } from './protocol.js';
import type { Stream } from './stream.js';

/** The share of a triggered view that lies before the edge. */
const PRE_TRIGGER = 0.25;
/** The time that one search may take. What does not fit waits, or is passed over. */
const BUDGET_MS = 10;
/** `auto` runs free after this long without an edge, or two spans if that is longer. */
const AUTO_TIMEOUT_SECONDS = 2;

export interface Edge {
  /** The frame that fired. */
  position: number;
  /** Where a line from the frame before crosses the level. It keeps a fast signal from jittering. */
  crossing: number;
}

/** One page's trigger. It searches every frame once, so a single glitch is not missed. */
export class EdgeSearch {
  /** The frames in view from the edge on. */
  readonly post: number;
  readonly #stream: Stream;
  /** With the level in raw samples. */
  readonly #settings: TriggerSettings;
  readonly #autoTimeoutFrames: number;
  readonly #givesUp: boolean;
  readonly #detector: EdgeDetector;
  /** The last two edges. None fires during a sweep, so the sweep of the earlier one is complete. */
  #edges: Edge[] = [];

  /** @param from Where to begin, in a search that gives up at the stream's end. */
  constructor(stream: Stream, settings: TriggerSettings, span: number, from?: number) {
    this.#givesUp = from !== undefined;
    this.#stream = stream;
    this.#settings = rawEdgeRule(settings, stream.calibrations[settings.channel]);
    this.post = span - Math.floor(span * PRE_TRIGGER);
    this.#autoTimeoutFrames = Math.max(
      2 * span,
      settings.holdoff,
      AUTO_TIMEOUT_SECONDS * (stream.rate ?? 0),
    );
    const holdoff = Math.max(settings.holdoff, this.post);
    this.#detector = new EdgeDetector({ ...this.#settings, holdoff, channels: stream.channels });
    const lookBack = settings.mode === 'single' ? 0 : 4 * stream.blockFrames;
    const start = Math.min(from ?? stream.position - lookBack, stream.position);
    this.#detector.reset(Math.max(stream.oldest, start));
  }

  /** Whether there is nothing to show without an edge. */
  get waiting(): boolean {
    const { over, position } = this.#stream;
    if (this.#givesUp && over && this.#detector.position >= position) return false;
    return this.#settings.mode !== 'auto';
  }

  /** The edge to show: the newest whose sweep is complete, or else one that the stream's end cut short. */
  latest(): Edge | undefined {
    const stream = this.#stream;
    const head = stream.position;
    const searched = this.#search(head);
    const { mode } = this.#settings;
    const edge =
      this.#edges.findLast(({ position }) => position + this.post <= head) ??
      (stream.over ? this.#edges[0] : undefined);
    if (!edge || mode !== 'auto' || stream.over) return edge;
    return searched - edge.position > this.post + this.#autoTimeoutFrames ? undefined : edge;
  }

  /** Searches towards `head`, and gives how far it came. */
  #search(head: number): number {
    const stream = this.#stream;
    const detector = this.#detector;
    const single = this.#settings.mode === 'single';
    const deadline = performance.now() + BUDGET_MS;
    while (detector.position < head && !(single && this.#edges.length > 0)) {
      detector.skip(Math.max(0, Math.min(stream.oldest, head) - detector.position));
      const from = detector.position;
      const to = Math.min(from + stream.blockFrames, head);
      const found = stream.withFrames(from, to, (view) =>
        detector.push(view, single ? 1 : undefined),
      );
      if (!found) detector.reset(to);
      else this.#edges = [...this.#edges, ...Array.from(found.slice(-2), this.#locate)].slice(-2);
      if (performance.now() > deadline) break;
    }
    // A search that lags skips ahead, or it would find only edges that are about to be overwritten.
    const behind = head - detector.position;
    if (!stream.over && behind > stream.capacity / 2) detector.skip(behind);
    return detector.position;
  }

  readonly #locate = (position: number): Edge => {
    const { channel, level } = this.#settings;
    const early = this.#stream.withFrames(position - 1, position + 1, (pair) => {
      const after = pair[this.#stream.channels + channel];
      return (after - level) / (after - pair[channel]);
    });
    return { position, crossing: position - (early || 0) };
  };
}
