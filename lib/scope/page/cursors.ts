import type { Picture, Reading } from '../protocol.js';
import { byId, create, setText } from './dom.js';
import { columnAt } from './measure.js';
import { save, savedNumbers } from './settings.js';
import { formatTimeOfDay } from './time-of-day.js';
import { type Clock, countOf, formatCount, formatQuantity, UNKNOWN } from './units.js';

const NAMES = ['A', 'B'];
/** Where in the view they appear. */
const FIRST_SHARES = [1 / 3, 2 / 3];

/** What the cursors read on a channel. Null where the sample is not known. */
export type CursorValues = (channel: number) => (number | null)[];

/**
 * Two cursors, each on a frame. In a view that follows the stream they keep their place on the screen,
 * and in a still one they keep their frames.
 */
export class Cursors {
  readonly #button = byId('cursors');
  readonly #area = byId('cursor-area');
  readonly #lines = NAMES.map((name) => create('div', 'cursor', create('span', '', name)));
  readonly #clock: Clock;
  readonly #onChange: () => void;
  /** Of the view's width. Empty while the cursors are off. */
  #shares: number[];
  #picture: Picture | undefined;
  #still = false;
  #range: [number, number] = [0, 1];

  /** `onChange` says that the user has moved or switched them. */
  constructor(clock: Clock, onChange: () => void) {
    this.#clock = clock;
    this.#onChange = onChange;
    const saved = savedNumbers('cursors');
    this.#shares = saved?.length === 2 && saved.every((each) => Math.abs(each) < 1e12) ? saved : [];
    this.#button.addEventListener('click', () => this.toggle());
    for (const [index, line] of this.#lines.entries()) this.#makeMovable(line, index);
    this.#area.append(...this.#lines);
    this.#showSwitch();
  }

  get on(): boolean {
    return this.#shares.length > 0;
  }

  /** Their frames, counted from the left edge of a view of `span` frames. */
  offsets(span: number): number[] {
    return this.#shares.map((share) => {
      const offset = Math.round(share * span);
      return Number.isSafeInteger(offset) ? offset : 0;
    });
  }

  toggle(): void {
    this.#shares = this.on ? [] : [...FIRST_SHARES];
    this.#showSwitch();
    this.#onChange();
  }

  /** In the next picture they keep their place on the screen, whatever frames it has. */
  keepPlace(): void {
    this.#picture = undefined;
  }

  /** Brings the nearer one to a position, or one that is out of view. */
  place(position: number): void {
    const share = this.#shareOf(position);
    const [a, b] = this.#shares.map((each) => (each < 0 || each > 1 ? -1 : Math.abs(each - share)));
    this.#move(a <= b ? 0 : 1, position);
  }

  /**
   * @param still Whether the user has chosen this view's frames.
   * @param range The positions at the plot's edges.
   */
  draw(picture: Picture, still: boolean, range: [number, number]): CursorValues | null {
    const before = this.#positions;
    const moved = picture.start !== this.#picture?.start || picture.end !== this.#picture.end;
    const keepFrames = moved && before.length > 0 && (still || this.#still);
    this.#picture = picture;
    this.#range = range;
    if (keepFrames) this.#shares = before.map((position) => this.#shareOf(position));
    // Frames that a running view has left behind would never come back.
    if (!still) this.#shares = this.#shares.map((s, i) => (s < 0 || s > 1 ? FIRST_SHARES[i] : s));
    this.#still = still;
    save('cursors', this.on ? this.#shares.map((share) => Number(share.toPrecision(12))) : null);
    if (!this.on) return null;

    const positions = this.#positions;
    for (const [index, line] of this.#lines.entries()) {
      const share = (positions[index] - range[0]) / (range[1] - range[0]);
      line.style.left = `${100 * share}%`;
      line.style.visibility = share < 0 || share > 1 ? 'hidden' : '';
      line.ariaValueNow = String(positions[index]);
    }
    const readings = positions.map((at) =>
      picture.readings.find(({ position }) => position === at),
    );
    this.#showTimes(picture, positions, readings);
    return (channel) => positions.map((at, i) => valueAt(picture, channel, at, readings[i]));
  }

  get #positions(): number[] {
    if (!this.#picture) return [];
    const { start, end } = this.#picture;
    return this.offsets(end - start).map((offset) => start + offset);
  }

  #shareOf(position: number): number {
    const { start = 0, end = 1 } = this.#picture ?? {};
    return (position - start) / (end - start);
  }

  #move(index: number, position: number): void {
    if (!this.#picture) return;
    const { start, end } = this.#picture;
    this.#shares[index] = this.#shareOf(Math.max(start, Math.min(Math.round(position), end - 1)));
    this.#onChange();
  }

  #makeMovable(line: HTMLElement, index: number): void {
    Object.assign(line, { tabIndex: 0, role: 'slider', ariaLabel: `Cursor ${NAMES[index]}` });
    line.addEventListener('pointerdown', ({ pointerId }) => line.setPointerCapture(pointerId));
    line.addEventListener('pointermove', ({ pointerId, clientX }) => {
      if (!line.hasPointerCapture(pointerId)) return;
      const { left, width } = this.#area.getBoundingClientRect();
      const [from, to] = this.#range;
      this.#move(index, from + ((clientX - left) / width) * (to - from));
    });
    line.addEventListener('keydown', (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!direction) return;
      event.stopPropagation();
      const framesInPixel = Math.ceil((this.#range[1] - this.#range[0]) / this.#area.clientWidth);
      this.#move(index, this.#positions[index] + direction * framesInPixel);
    });
  }

  #showSwitch(): void {
    this.#button.ariaPressed = String(this.on);
    this.#area.hidden = !this.on;
    byId('readout').hidden = !this.on;
  }

  #showTimes(picture: Picture, [a, b]: number[], readings: (Reading | undefined)[]): void {
    const clock = this.#clock;
    for (const [index, position] of [a, b].entries()) {
      const time = readings[index]?.time;
      const ofDay = time ? ` · ${formatTimeOfDay(time, 1000 / (clock.rate ?? 1000))}` : '';
      setText(byId(`cursor-${index}`), clock.instant(position) + ofDay);
    }
    const between = picture.gapDetails.filter(
      (_, i) => picture.gaps[i] > Math.min(a, b) && picture.gaps[i] <= Math.max(a, b),
    );
    const [atA, atB] = readings;
    const lost =
      atA && atB
        ? atB.lost - atA.lost
        : Math.sign(b - a) * between.reduce((sum, { frames }) => sum + frames, 0);
    const frames = b - a + lost;
    const about = between.every(({ exact }) => exact) ? '' : '≈ ';
    // A stream without a rate may still know when its frames arrived.
    const timed = atA?.time && atB?.time ? (atB.time - atA.time) / 1000 : undefined;
    const seconds = clock.rate ? frames / clock.rate : timed;
    const [length, frequency] =
      seconds === undefined
        ? [countOf(frames, 'frame'), clock.frequency(1 / Math.abs(frames))]
        : [formatQuantity(seconds, 's', 6), formatQuantity(1 / Math.abs(seconds), 'Hz', 6)];
    setText(byId('delta-t'), about + length);
    setText(byId('delta-f'), (seconds ?? frames) === 0 ? UNKNOWN : about + frequency);
    const note = lost === 0 ? '' : `, ${formatCount(Math.abs(lost))} of them lost`;
    setText(byId('delta-frames'), countOf(Math.abs(frames), 'frame') + note);
  }
}

function valueAt(picture: Picture, channel: number, position: number, reading?: Reading) {
  const index = picture.traces.findIndex((trace) => trace.channel === channel);
  if (reading?.values) return reading.values[index] ?? null;
  const { min, max } = picture.traces[index] ?? {};
  const column = columnAt(picture, position);
  return min?.[column] === max?.[column] ? (min?.[column] ?? null) : null;
}
