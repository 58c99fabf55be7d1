import { LIMITS } from '../protocol.js';
import { byId } from './dom.js';
import { save, savedNumbers } from './settings.js';
import { type Clock, roundNumbers } from './units.js';

export const MIN_SPAN = 8;
// The first view has about USUAL_FRAMES frames. For a slow stream it is cut to USUAL_SECONDS, but
// not to fewer than about ENOUGH_FRAMES.
const USUAL_FRAMES = 5000;
const USUAL_SECONDS = 10;
const ENOUGH_FRAMES = 200;
const MINUTES = [1, 2, 5, 10, 30, 60, 120, 360, 720, 1440];

/** The spans to choose from, in frames. */
function spansFor(rate: number | null): number[] {
  if (!rate) return roundNumbers(10, 1e9);
  const seconds = [...roundNumbers(MIN_SPAN / rate, 20), ...MINUTES.map((each) => 60 * each)];
  const spans = seconds.map((each) => each * rate);
  const usable = spans.filter((span) => span >= MIN_SPAN && span <= LIMITS.span);
  return usable.length > 1 ? usable : roundNumbers(10, 1e9);
}

/** The control for the width of the view. */
export class TimeBase {
  /** What suits the stream's rate. */
  readonly usualSpan: number;
  /** Whether the user has chosen the span of a running view. */
  chosen = false;
  readonly #select = byId<HTMLSelectElement>('span');
  /** Stands for a span that came from dragging. */
  readonly #other = new Option();
  readonly #clock: Clock;
  readonly #spans: number[];
  readonly #onChange: () => void;
  #span = 0;

  constructor(clock: Clock, onChange: () => void) {
    this.#clock = clock;
    this.#onChange = onChange;
    this.#spans = spansFor(clock.rate);
    this.#other.hidden = true;
    const options = this.#spans.map((span) => new Option(clock.duration(span)));
    this.#select.append(...options, this.#other);
    const brief = Math.max(ENOUGH_FRAMES, USUAL_SECONDS * (clock.rate ?? Infinity));
    const usual = Math.min(USUAL_FRAMES, brief);
    this.usualSpan = Math.round(this.#spans.findLast((span) => span <= usual) ?? this.#spans[0]);
    const saved = Math.round((savedNumbers('span')?.[0] ?? 0) * (clock.rate ?? 1));
    this.chosen = saved >= MIN_SPAN && saved <= LIMITS.span;
    this.span = this.chosen ? saved : this.usualSpan;

    this.#select.addEventListener('change', () => this.#choose(this.#select.selectedIndex));
    byId('zoom-in').addEventListener('click', () => this.shorten());
    byId('zoom-out').addEventListener('click', () => this.lengthen());
  }

  /** In frames. Setting it is no change by the user. */
  get span(): number {
    return Math.round(this.#span);
  }

  set span(frames: number) {
    this.#span = frames;
    this.#other.text = this.#clock.duration(frames);
    const index = this.#spans.findIndex((span) => Math.round(span) === this.span);
    this.#select.selectedIndex = index < 0 ? this.#spans.length : index;
  }

  /** Sets the span of a running view, and keeps it in the address: in seconds, if there is a rate. */
  keep(frames: number): void {
    this.span = frames;
    this.chosen = true;
    save('span', Number((frames / (this.#clock.rate ?? 1)).toPrecision(12)));
  }

  shorten(): void {
    this.#choose(this.#spans.findLastIndex((span) => Math.round(span) < this.span));
  }

  lengthen(): void {
    this.#choose(this.#spans.findIndex((span) => Math.round(span) > this.span));
  }

  #choose(index: number): void {
    if (index < 0) return;
    this.span = this.#spans[index];
    this.#onChange();
  }
}
