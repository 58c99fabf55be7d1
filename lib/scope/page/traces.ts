import type { Gap, Picture, StreamSetup, Trace, TriggerSettings } from '../protocol.js';
import { byId, colourOf, setEmpty, setText } from './dom.js';
import { boundsOf, columnAt, positionOf } from './measure.js';
import { gutterFor, type Marker, MIN_GUTTER, Plot, type Range, RIGHT_PADDING } from './plot.js';
import { keepInAddress } from './settings.js';
import { SteadyRange } from './steady-range.js';
import { formatDate, formatTimeOfDay, timeTicks } from './time-of-day.js';
import { type Clock, commonUnit, countOf } from './units.js';

/** More lanes than this are drawn low, with their names in place of their y axes. */
export const MAX_LABELLED_LANES = 8;
/** In a view of fewer frames, the room after the last one would show. */
const FEW_FRAMES = 200;
/** How far the wheel turns to halve or double the span, or to move by it. */
const WHEEL_PIXELS = 200;
const TIME_LABEL_PIXELS = 130;
const NAME_GUTTER = 84;
const TRIGGER_COLOUR = '#dde3edb0';
const GAP_COLOUR = '#ff7b7b';

export interface TraceEvents {
  /** The user has dragged across these positions. */
  onSelect(range: Range): void;
  onPointer(position: number | null): void;
  /** The user has clicked at a position and a value in the plot of these channels. */
  onClick(channels: number[], position: number, value: number): void;
  /** The user wants the span times `factor`, with the position staying where it is. */
  onZoom(factor: number, position: number): void;
  /** The user wants the view moved by a share of its width. */
  onPan(share: number): void;
  /** The time axis has to be drawn again. */
  onAxisChange(): void;
}

interface Lane {
  channels: number[];
  plot: Plot;
  range: SteadyRange;
}

/** The signal over time, in a lane for each channel or in one for all. */
export class Traces {
  readonly #element = byId('traces');
  readonly #timeAxis = byId<HTMLSelectElement>('time-axis');
  readonly #stream: StreamSetup;
  readonly #clock: Clock;
  readonly #events: TraceEvents;
  #lanes: Lane[] = [];
  /** The position at 0 on the axis, and the frames in 1. */
  #axis = { origin: 0, size: 1, name: '' };
  #caption = '';
  #picture: Picture | undefined;
  /** The positions at the plots' edges. */
  #range: Range = [0, 1];
  #gutter = MIN_GUTTER;
  #pointer: number | null = null;

  constructor(stream: StreamSetup, clock: Clock, events: TraceEvents) {
    this.#stream = stream;
    this.#clock = clock;
    this.#events = events;
    keepInAddress(this.#timeAxis);
    this.#timeAxis.addEventListener('change', () => events.onAxisChange());
    byId('traces-area').addEventListener('wheel', (event) => this.#onWheel(event), {
      passive: false,
    });
  }

  get width(): number {
    return this.#element.clientWidth;
  }

  arrange(channels: number[], stacked: boolean): void {
    for (const { plot } of this.#lanes) plot.destroy();
    const groups = stacked && channels.length > 0 ? channels.map((each) => [each]) : [channels];
    const compact = groups.length > MAX_LABELLED_LANES;
    this.#lanes = groups.map((group, i) => this.#addLane(group, i === groups.length - 1, compact));
    byId('traces-panel').style.setProperty('--lanes', String(groups.length));
    byId('traces-panel').classList.toggle('compact', compact);
    setEmpty(this.#element, channels.length === 0 ? 'No channel is switched on' : 'No samples yet');
  }

  /** Lets the next picture choose the vertical ranges afresh. */
  rescale(): void {
    for (const { range } of this.#lanes) range.reset();
  }

  /** @returns The positions at the plots' edges. */
  draw(picture: Picture, origin: number, trigger: TriggerSettings | null): Range {
    const { start, end, edge, gaps, gapDetails, times } = picture;
    this.#picture = picture;
    this.#range = [start, end - start < FEW_FRAMES && end - start > 1 ? end - 1 : end];
    const reach = Math.max(Math.abs(start - origin), Math.abs(end - origin));
    this.#axis = { origin, ...this.#clock.timeUnit(reach, end - start) };
    const toAxis = (position: number) => (position - origin) / this.#axis.size;
    const x = Array.from(picture.traces[0]?.min ?? [], (_, i) => toAxis(positionOf(picture, i)));
    const markers = gaps.map(
      (gap): Marker => ({ axis: 'x', at: toAxis(gap - 0.5), colour: GAP_COLOUR }),
    );
    const labelled = markers.map((marker, i) => ({ ...marker, label: describeGap(gapDetails[i]) }));
    const edges: Marker[] = [];
    if (edge !== null) edges.push({ axis: 'x', at: toAxis(edge), colour: TRIGGER_COLOUR });

    const lanes = this.#lanes.map(({ channels, plot, range }) => {
      const traces = channels.map((each) => picture.traces.find(({ channel }) => channel === each));
      const bounds = traces.flatMap((trace) => (trace ? [boundsOf(picture, trace)] : []));
      const levels = trigger && channels.includes(trigger.channel) ? [trigger.level] : [];
      const yRange = range.fit([
        Math.min(...bounds.map(([min]) => min), ...levels),
        Math.max(...bounds.map(([, max]) => max), ...levels),
      ]);
      return { plot, traces, levels, yRange, yUnit: commonUnit(this.#stream.units, channels) };
    });
    // One width for all, so that the lanes line up in time.
    const compact = lanes.length > MAX_LABELLED_LANES;
    const gutters = lanes.map(({ yRange, yUnit }) => gutterFor(yRange, yUnit));
    const gutter = compact ? NAME_GUTTER : Math.max(...gutters);
    this.#gutter = gutter;
    byId('traces-area').style.setProperty('--gutter', `${gutter}px`);

    this.#timeAxis.hidden = times === null;
    const ticks =
      this.#timeAxis.value === 'clock' ? timeTicks(picture, this.width / TIME_LABEL_PIXELS) : [];
    const xTicks = ticks.map(({ position, label }) => ({ at: toAxis(position), label }));
    for (const [index, { plot, traces, levels, yRange, yUnit }] of lanes.entries()) {
      plot.draw({
        x,
        series: traces.flatMap((trace) => seriesOf(trace, x.length)),
        xRange: [toAxis(this.#range[0]), toAxis(this.#range[1])],
        xTicks: xTicks.length > 0 ? xTicks : undefined,
        yRange,
        gutter,
        xUnit: this.#axis.name,
        yUnit,
        markers: [
          ...(index === lanes.length - 1 ? labelled : markers),
          ...edges,
          ...levels.map((at): Marker => ({ axis: 'y', at, colour: TRIGGER_COLOUR })),
        ],
      });
    }
    this.#describe(picture, xTicks.length > 0 ? 0 : origin);
    return this.#range;
  }

  #describe(picture: Picture, origin: number): void {
    const { traces, start, end, step } = picture;
    if (traces[0]?.min.length) setEmpty(this.#element, '');
    else if (traces.length > 0) {
      setEmpty(this.#element, end > 0 ? 'No samples here' : 'No samples yet');
    }

    const time = this.#timeAt(Math.max(start, picture.first));
    this.#caption = [
      step === 1 ? 'every sample' : `min/max of ${countOf(step, 'frame')}`,
      origin > 0 && `0 is at ${this.#clock.instant(origin)}`,
      time && `from ${formatDate(time)} ${formatTimeOfDay(Math.floor(time / 1000) * 1000)}`,
    ]
      .filter(Boolean)
      .join(' · ');
    this.#showCaption();
  }

  #timeAt(position: number): number | undefined {
    const picture = this.#picture;
    return (picture?.times?.[columnAt(picture, position)] ?? 0) || undefined;
  }

  /** With what lies under the pointer: a gap, or else its time. */
  #showCaption(): void {
    const pointer = this.#pointer;
    const parts = [this.#caption];
    if (pointer !== null && this.#picture) {
      const { gaps, gapDetails, start, end, step } = this.#picture;
      const reach = (5 * (end - start)) / this.width;
      const gap = gapDetails[gaps.findIndex((at) => Math.abs(at - 0.5 - pointer) <= reach)];
      const time = this.#timeAt(pointer);
      const resolution = (1000 * step) / (this.#clock.rate ?? 1000);
      if (time) parts.unshift(formatTimeOfDay(time, resolution));
      parts.unshift(gap ? describeGap(gap) : `at ${this.#clock.instant(Math.round(pointer))}`);
    }
    setText(byId('traces-caption'), this.#caption && parts.join(' · '));
  }

  #onWheel(event: WheelEvent): void {
    const { left, width } = this.#element.getBoundingClientRect();
    const share = (event.clientX - left - this.#gutter) / (width - this.#gutter - RIGHT_PADDING);
    // Over the axis, the wheel still scrolls the page.
    if (share < 0 || share > 1) return;
    event.preventDefault();
    const turns = (delta: number) =>
      Math.max(-2, Math.min((delta * (event.deltaMode ? 33 : 1)) / WHEEL_PIXELS, 2));
    const [from, to] = this.#range;
    if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      this.#events.onPan(turns(event.deltaX || event.deltaY) / 4);
    } else if (event.deltaY) {
      this.#events.onZoom(2 ** turns(event.deltaY), from + share * (to - from));
    }
  }

  #addLane(channels: number[], last: boolean, compact: boolean): Lane {
    const toPosition = (x: number) => this.#axis.origin + x * this.#axis.size;
    const plot = new Plot({
      colours: channels.map(colourOf),
      banded: true,
      xLabels: last,
      compact,
      group: 'traces',
      onSelect: ([from, to]) => this.#events.onSelect([toPosition(from), toPosition(to)]),
      onClick: (x, value) => this.#events.onClick(channels, toPosition(x), value),
      onCursor: (x) => {
        if (!last) return;
        this.#pointer = x === null ? null : toPosition(x);
        this.#showCaption();
        this.#events.onPointer(this.#pointer);
      },
    });
    const [only] = channels;
    if (channels.length === 1) plot.name(this.#stream.channelNames[only], colourOf(only));
    this.#element.append(plot.element);
    return { channels, plot, range: new SteadyRange() };
  }
}

function describeGap({ frames, exact, causes }: Gap): string {
  const count = frames === 0 ? 'frames' : `${exact ? '' : 'about '}${countOf(frames, 'frame')}`;
  return `${count} lost: ${causes.join(', ')}`;
}

/** The upper and the lower line. Null leaves a gap. */
function seriesOf(trace: Trace | undefined, length: number): (number | null)[][] {
  return [trace?.max, trace?.min].map((values) =>
    Array.from({ length }, (_, i) => (values && Number.isFinite(values[i]) ? values[i] : null)),
  );
}
