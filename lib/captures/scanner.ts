// The one pass over a stream behind `captures()` and Lua's `daq`. It never waits: where it
// answers 'more', the caller waits for `needed` frames on the reader and asks again.

import { calibrationOf, rawEdgeRule } from '../dsp/calibration.js';
import { EdgeDetector, type EdgeOptions, type WindowExitOptions } from '../dsp/edges.js';
import type { RingReader } from '../ring/reader.js';
import type { Ring } from '../ring/ring.js';
import type { Start } from '../ring/start.js';
import { checkInteger } from '../support/checks.js';
import type { NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';
import { Capture, Span, type SpanFacts } from './capture.js';

/** Which frames around an edge a capture has: `[trigger - pre, trigger + post)`. */
export interface Extent {
  /** Frames before the trigger. Default 0. */
  pre?: number | undefined;
  /** Frames from the trigger on, itself included. Default 1. */
  post?: number | undefined;
}

export type EdgeRule = Omit<EdgeOptions, 'channels'>;
export type WindowExitRule = Omit<WindowExitOptions, 'channels'>;

export type Outcome<T> = T | 'more' | 'ended';

const BLOCK_SAMPLES = 1 << 18;
/** Each release wakes a writer that waits for room, so it gets this share of the ring at a time. */
const RELEASE_SHARE = 1 / 16;

export class Scanner {
  readonly reader: RingReader<NumberArray>;
  /** After 'more': how many frames the reader must have before it is worth asking again. */
  needed = 0;

  readonly #ring: Ring<NumberArray>;
  readonly #channels: number;
  readonly #capacity: number;
  readonly #blockFrames: number;
  readonly #history: number;
  /** The time to start at. It is set until the first frame of that time has come. */
  #notBefore: bigint | undefined;
  #detector: EdgeDetector | undefined;
  #measuresWidths = false;
  /** The first frame that a span may still have. The reader follows it in larger steps. */
  #oldest: number;
  /** The first frame that was neither searched nor read. Captures overlap, so this trails them. */
  #searched: number;
  /** The end of the furthest span given out. */
  #delivered = 0;
  /** An edge whose later frames have not all arrived. */
  #trigger: number | undefined;
  #current: Span | undefined;

  /** @param history Frames to keep behind the position, in case a later `pre` is longer. */
  constructor(ring: Ring<NumberArray>, { reader, notBefore }: Start, history = 0) {
    this.reader = reader;
    this.#channels = ring.channels;
    this.#capacity = ring.capacity;
    this.#blockFrames = Math.ceil(BLOCK_SAMPLES / ring.channels);
    this.#history = history;
    this.#ring = ring;
    this.#notBefore = notBefore;
    this.#oldest = reader.position;
    this.#searched = reader.position;
  }

  /** Where `read` goes on. */
  get position(): number {
    return Math.max(this.#searched, this.#delivered);
  }

  /**
   * Starts a new detector, unarmed, just after the last frame that the old one saw. The rule's
   * levels are calibrated values, not raw samples.
   */
  detect(rule: EdgeRule | WindowExitRule): void {
    const raw = rawEdgeRule(rule, calibrationOf(this.#ring, rule.channel));
    this.#detector = new EdgeDetector({ ...raw, channels: this.#channels });
    this.#detector.reset(this.#searched);
    this.#measuresWidths = rule.minWidth !== undefined || rule.maxWidth !== undefined;
    this.#trigger = undefined;
  }

  checkExtent({ pre = 0, post = 1 }: Extent): { pre: number; post: number } {
    // The trigger's own frame must fit too, even where the capture leaves it out.
    const frames = checkInteger('pre', pre, 0) + Math.max(checkInteger('post', post, 0), 1);
    this.checkFits('pre + post', frames);
    return { pre, post };
  }

  checkFits(name: string, frames: number): void {
    if (frames <= this.#capacity) return;
    const limit = `at most the ${this.#capacity} frames that the ring holds (raise its capacity)`;
    throw outOfRange(name, limit, frames);
  }

  /** The next capture. Searches no further than the frames that are there at the call. */
  capture(pre: number, post: number): Outcome<Capture> {
    this.#releaseCurrent();
    const keep = Math.max(pre, this.#history);
    if (this.#reachStart()) this.#trigger ??= this.#search(keep);
    const trigger = this.#trigger;
    if (trigger === undefined) return this.#ask(this.#searched + 1) ? 'more' : this.#end();

    const facts = this.#measure(trigger - pre, trigger + post, trigger, trigger - keep);
    if (!facts) return 'more';
    this.#trigger = undefined;
    return this.#giveOut(new Capture(facts, this.#view(facts.start, facts.frames), trigger));
  }

  /** The next `frames`, or at the end of the stream those that are left. */
  read(frames: number): Outcome<Span> {
    this.#releaseCurrent();
    const start = this.position;
    this.#passOver(start);
    const facts = this.#measure(start, start + frames, start, start - this.#history);
    if (!facts) return 'more';
    if (facts.frames === 0) return this.#end();
    this.#passOver(start + facts.frames);
    return this.#giveOut(new Span(facts, this.#view(start, facts.frames)));
  }

  /** Goes on after all that has arrived, with the detector unarmed. No later span reaches back. */
  skipAvailable(): void {
    this.#releaseCurrent();
    this.#skip(this.reader.available);
  }

  close(): void {
    this.#releaseCurrent();
    this.reader.close();
  }

  /** Passes over the frames that are too early. Tells whether there are no more of those to come. */
  #reachStart(): boolean {
    if (this.#notBefore === undefined) return true;
    const { reader } = this;
    const { available } = reader;
    const early = reader.events.framesBefore(this.#notBefore, available);
    this.#skip(early);
    if (early < available) this.#notBefore = undefined;
    return early < available;
  }

  #skip(frames: number): void {
    this.reader.consume(frames);
    this.#oldest = this.#searched = this.reader.position;
    this.#detector?.reset(this.#searched);
    this.#trigger = undefined;
  }

  #search(keep: number): number | undefined {
    const detector = this.#detector as EdgeDetector;
    const head = this.reader.position + this.reader.available;
    for (;;) {
      this.#releaseBefore(this.#searched - keep);
      if (this.#searched === head) return undefined;
      const edges = this.#searchBlock(detector, head, 1);
      if (edges.length > 0) return edges[0];
    }
  }

  /** Edges among frames that are read give no capture, but the detector keeps track of them. */
  #passOver(end: number): void {
    while (this.#detector && this.#searched < end) this.#searchBlock(this.#detector, end);
    this.#searched = end;
    this.#trigger = undefined;
  }

  /** Searches some of the frames up to `end`, at least one. */
  #searchBlock(detector: EdgeDetector, end: number, limit?: number): Float64Array {
    const first = this.#searched;
    let frames = Math.min(end - first, this.#blockFrames);
    if (this.#measuresWidths) {
      // The width of a pulse with a gap in it is unknown. So blocks end at gaps, which disarm.
      const { events } = this.reader;
      if (events.hasGapIn(first, first + 1)) detector.disarm();
      while (frames > 1 && events.hasGapIn(first + 1, first + frames)) frames >>= 1;
    }
    const edges = detector.push(this.#view(first, frames), limit);
    this.#searched = detector.position;
    return edges;
  }

  /** What the stream has of `[first, end)`, once that is settled. `anchor` is the trigger, if any. */
  #measure(first: number, end: number, anchor: number, keepFrom: number): SpanFacts | undefined {
    const { reader } = this;
    this.#releaseBefore(Math.max(keepFrom, end - this.#capacity));
    const start = Math.max(first, this.#oldest);
    let stop = end;
    if (end > reader.position + reader.available) {
      if (this.#ask(end)) return undefined;
      stop = reader.position + reader.available;
    }
    // A gap just before the anchor counts too: it may hide the edge, or part two blocks.
    const gap = reader.events.hasGapIn(Math.min(start + 1, anchor), Math.max(stop, anchor + 1));
    const complete = start === first && stop === end;
    return { start, frames: stop - start, complete, gap, time: reader.events.timeAt(start) };
  }

  /** Whether the frames up to `end` may still come. */
  #ask(end: number): boolean {
    this.#catchUp(1);
    this.needed = end - this.#oldest;
    return !this.reader.endedShortOf(this.needed);
  }

  #end(): 'ended' {
    const { error } = this.reader;
    if (error) throw error;
    return 'ended';
  }

  #view(start: number, frames: number): NumberArray {
    const skipped = start - this.reader.position;
    return this.reader.peek(skipped + frames).subarray(skipped * this.#channels);
  }

  #releaseBefore(position: number): void {
    this.#oldest = Math.max(this.#oldest, position);
    this.#catchUp(this.#capacity * RELEASE_SHARE);
  }

  #catchUp(atLeast: number): void {
    const frames = this.#oldest - this.reader.position;
    if (frames >= atLeast) this.reader.consume(frames);
  }

  #giveOut<T extends Span>(span: T): T {
    this.#delivered = Math.max(this.#delivered, span.start + span.frames);
    this.#current = span;
    return span;
  }

  #releaseCurrent(): void {
    this.#current?.release();
    this.#current = undefined;
  }
}
