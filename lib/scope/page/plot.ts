import uPlot from 'uplot';
import { create } from './dom.js';
import { roundNumbers, withMinus } from './units.js';

export type Range = [min: number, max: number];

export interface PlotOptions {
  colours: string[];
  /** Whether each colour has two series, the greatest and least values, with a fill between. */
  banded: boolean;
  /** Whether it labels its x axis. Of stacked plots only the last does. */
  xLabels: boolean;
  /** Makes the x axis logarithmic, with these labels. */
  logLabel?: ((x: number) => string) | undefined;
  /** The same for the y axis. */
  logYLabel?: ((y: number) => string) | undefined;
  /** Whether it is too low for labels on its y axis. */
  compact?: boolean;
  /** The distances that ticks on the y axis may have. */
  ySteps?: number[];
  /** Plots of one group share their cursor. */
  group: string;
  onSelect?(range: Range): void;
  onCursor?(x: number | null): void;
  onClick?(x: number, y: number): void;
}

/** A dashed line across the plot. */
export interface Marker {
  axis: 'x' | 'y';
  at: number;
  colour: string;
  /** Written beside an upright line, if there is room. */
  label?: string | undefined;
}

export interface Drawing {
  x: ArrayLike<number>;
  series: (number | null)[][];
  xRange: Range;
  yRange: Range;
  xUnit: string;
  yUnit: string;
  /** The width of the y axis. */
  gutter: number;
  markers: Marker[];
  /** In place of the ticks at round values of x. */
  xTicks?: { at: number; label: string }[] | undefined;
  /** Whether to leave out the lines between the points. */
  pointsOnly?: boolean;
}

/** As `.plot:last-child` in instrument.css has it. */
const X_AXIS_HEIGHT = 28;
const DRAG_PIXELS = 5;
/** Points are marked while they are this far apart. */
const POINT_SPACE = 10;
export const MIN_GUTTER = 62;
/** The room to the right of a plot, for half of its last label. */
export const RIGHT_PADDING = 34;
const MAX_UNIT_LENGTH = 8;
const FONT = 'system-ui, "Segoe UI", "Liberation Sans", sans-serif';

const AXIS: uPlot.Axis = {
  stroke: '#8e9aad',
  font: `11px ${FONT}`,
  grid: { stroke: '#1f2734', width: 1 },
  ticks: { show: false },
  gap: 7,
};

/** A uPlot that fills its element, and draws what it is given on the ranges that it is given. */
export class Plot {
  readonly element = create('div', 'plot');
  readonly #chart: uPlot;
  readonly #resizes: ResizeObserver;
  readonly #logY: boolean;
  #drawing: Drawing | undefined;
  /** What 1 on the chart's y scale stands for. */
  #ySize = 1;

  constructor(options: PlotOptions) {
    this.#logY = options.logYLabel !== undefined;
    const empty = seriesOf(options, () => false).map(() => []);
    this.#chart = new uPlot(this.#configure(options), [[], ...empty], this.element);
    this.#resizes = new ResizeObserver(([{ contentRect }]) => {
      const { width, height } = contentRect;
      if (width > 0) this.#chart.setSize({ width, height: Math.floor(height) });
    });
    this.#resizes.observe(this.element);

    const { over } = this.#chart;
    let pressedAt = 0;
    over.addEventListener('mousedown', (event) => {
      pressedAt = event.clientX;
    });
    over.addEventListener('mouseup', (event) => {
      if (event.button !== 0 || Math.abs(event.clientX - pressedAt) >= DRAG_PIXELS) return;
      const y = this.#chart.posToVal(event.offsetY, 'y') * this.#ySize;
      options.onClick?.(this.#chart.posToVal(event.offsetX, 'x'), y);
    });
  }

  /** Writes what it shows in its corner. */
  name(text: string, colour: string): void {
    const name = create('span', 'lane-name', text);
    name.style.color = colour;
    this.#chart.over.append(name);
  }

  draw(drawing: Drawing): void {
    // uPlot lays its axes out again only when a range changes.
    const axesOf = (each?: Drawing) =>
      JSON.stringify([each?.gutter ?? MIN_GUTTER, each?.xUnit, each?.yUnit, each?.xTicks]);
    const axesChanged = axesOf(drawing) !== axesOf(this.#drawing);
    // uPlot finds no ticks for numbers of many digits.
    const power = Math.floor(Math.log10(Math.max(...drawing.yRange.map(Math.abs))));
    this.#ySize = Math.abs(power) > 12 && !this.#logY ? 10 ** power : 1;
    this.#drawing = this.#ySize === 1 ? drawing : divided(drawing, this.#ySize);
    this.#chart.setData([drawing.x as number[], ...this.#drawing.series]);
    if (axesChanged) this.#chart.redraw(false, true);
  }

  destroy(): void {
    this.#resizes.disconnect();
    this.#chart.destroy();
    this.element.remove();
  }

  #configure(options: PlotOptions): uPlot.Options {
    const { colours, banded, xLabels, logLabel, logYLabel, compact, ySteps } = options;
    const { group, onSelect, onCursor } = options;
    const margin = compact ? 1 : 7;
    return {
      width: 600,
      height: 120,
      padding: [margin, RIGHT_PADDING, xLabels ? 0 : margin, 0],
      pxAlign: 0,
      legend: { show: false },
      scales: {
        x: { time: false, distr: logLabel ? 3 : 1, range: () => this.#drawing?.xRange ?? [1, 2] },
        y: { distr: logYLabel ? 3 : 1, range: () => this.#drawing?.yRange ?? [0, 1] },
      },
      axes: [
        {
          ...AXIS,
          size: xLabels ? X_AXIS_HEIGHT : 0,
          space: 84,
          splits: (_chart, _axis, min, max, step) =>
            this.#drawing?.xTicks?.map(({ at }) => at) ?? multiplesOf(step, min, max),
          values: (_, ticks) =>
            this.#drawing?.xTicks?.map(({ label }) => label) ??
            labelsOf(ticks, this.#drawing?.xUnit),
          ...(logLabel && logAxis(logLabel, (chart) => chart.width / 75)),
          ...(!xLabels && { values: () => [] }),
        },
        {
          ...AXIS,
          ...(ySteps && { incrs: ySteps }),
          size: () => this.#drawing?.gutter ?? MIN_GUTTER,
          space: (_chart, _axis, _min, _max, height) => Math.min(12 + height / 16, 28),
          values: (_, ticks) =>
            labelsOf(
              ticks.map((tick) => tick * this.#ySize),
              this.#drawing?.yUnit,
            ),
          ...(logYLabel && logAxis(logYLabel, (chart) => chart.height / 24)),
          ...(compact && { values: () => [], grid: { show: false } }),
        },
      ],
      series: [{}, ...seriesOf(options, () => this.#drawing?.pointsOnly ?? false)],
      bands: banded
        ? colours.map((colour, i) => ({ series: [2 * i + 1, 2 * i + 2], fill: `${colour}80` }))
        : [],
      cursor: {
        y: false,
        points: { show: false },
        drag: { x: onSelect !== undefined, setScale: false, dist: DRAG_PIXELS },
        sync: { key: group },
        bind: { dblclick: () => null },
      },
      hooks: {
        draw: [(chart) => drawMarkers(chart, this.#drawing?.markers ?? [])],
        setCursor: [
          (chart) => {
            const { left = -1 } = chart.cursor;
            onCursor?.(left < 0 ? null : chart.posToVal(left, 'x'));
          },
        ],
        setSelect: [
          (chart) => {
            const { left, width } = chart.select;
            // Only the plot under the pointer has an event; the rest of its group mirrors it.
            if (width >= DRAG_PIXELS && chart.cursor.event) {
              onSelect?.([chart.posToVal(left, 'x'), chart.posToVal(left + width, 'x')]);
            }
            queueMicrotask(() => chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false));
          },
        ],
      },
    };
  }
}

/** A width for the y axis that cuts no digit off its labels. */
export function gutterFor([min, max]: Range, unit = ''): number {
  const step = 10 ** Math.floor(Math.log10((max - min) / 4));
  const near = [min, max].map((bound) => Math.round(bound / step) * step);
  const labels = near.flatMap((tick) => labelsOf([tick, tick + step], unit));
  return Math.max(MIN_GUTTER, 13 + 7 * Math.max(...labels.map(({ length }) => length)));
}

function divided(drawing: Drawing, size: number): Drawing {
  const { series, yRange, markers } = drawing;
  return {
    ...drawing,
    series: series.map((values) => values.map((value) => value && value / size)),
    yRange: [yRange[0] / size, yRange[1] / size],
    markers: markers.map((each) => (each.axis === 'y' ? { ...each, at: each.at / size } : each)),
  };
}

function seriesOf({ colours, banded }: PlotOptions, pointsOnly: () => boolean): uPlot.Series[] {
  const lines = uPlot.paths.linear?.();
  return colours.flatMap((colour) => {
    const series: uPlot.Series = {
      stroke: colour,
      width: 1,
      pxAlign: 0,
      paths: (...range) => (pointsOnly() ? null : (lines?.(...range) ?? null)),
      points: {
        size: 4,
        fill: colour,
        show: (chart, _series, first, last) =>
          pointsOnly() || last - first <= chart.bbox.width / uPlot.pxRatio / POINT_SPACE,
      },
    };
    return banded ? [series, { ...series }] : [series];
  });
}

/** Ticks at 1, 2 and 5 times the powers of ten, with labels on those that have room. */
function logAxis(label: (x: number) => string, roomFor: (chart: uPlot) => number): uPlot.Axis {
  return {
    splits: (_chart, _axis, min, max) => {
      const ticks = roundNumbers(min, max);
      return ticks.length > 1 ? ticks : [min, max];
    },
    filter: (_chart, ticks) => ticks,
    values: (chart, ticks) => {
      const room = roomFor(chart);
      const stride = Math.ceil(ticks.length / 3 / room);
      const isRound = (tick: number) => Math.abs(Math.log10(tick) % stride) < 1e-9;
      return ticks.map((tick) => (ticks.length < room || isRound(tick) ? label(tick) : ''));
    },
  };
}

function multiplesOf(step: number, min: number, max: number): number[] {
  const first = Math.ceil(min / step - 1e-9);
  const count = Math.floor(max / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, i) => (first + i) * step);
}

/** With as many digits as tell the ticks apart. */
function labelsOf(ticks: number[], unit = ''): string[] {
  const step = ticks.length > 1 ? ticks[1] - ticks[0] : Math.abs(ticks[0]) || 1;
  const largest = Math.max(...ticks.map(Math.abs));
  return ticks.map((tick) => {
    if (Math.abs(tick) < step / 1000) return '0';
    const round = Number(tick.toPrecision(14));
    const text = step >= 1e7 || largest < 1e-4 ? round.toExponential() : `${round}`;
    return `${withMinus(text)} ${unit.slice(0, MAX_UNIT_LENGTH)}`.trim();
  });
}

function drawMarkers(chart: uPlot, markers: Marker[]): void {
  const { ctx, bbox } = chart;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.lineWidth = uPlot.pxRatio;
  ctx.setLineDash([4 * uPlot.pxRatio, 4 * uPlot.pxRatio]);
  ctx.font = `${11 * uPlot.pxRatio}px ${FONT}`;
  ctx.textAlign = 'left';
  ctx.textBaseline = 'top';
  let freeFrom = bbox.left;
  for (const { axis, at, colour, label } of markers) {
    const pixel = Math.floor(chart.valToPos(at, axis, true)) + 0.5;
    ctx.strokeStyle = colour;
    ctx.beginPath();
    ctx.moveTo(axis === 'x' ? pixel : bbox.left, axis === 'x' ? bbox.top : pixel);
    ctx.lineTo(
      axis === 'x' ? pixel : bbox.left + bbox.width,
      axis === 'x' ? bbox.top + bbox.height : pixel,
    );
    ctx.stroke();
    if (!label || pixel < freeFrom || pixel > bbox.left + bbox.width) continue;
    const width = ctx.measureText(label).width + 8 * uPlot.pxRatio;
    const fitsRight = pixel + width <= bbox.left + bbox.width;
    const left = fitsRight ? pixel + 1 : pixel - 1 - width;
    if (left < freeFrom) continue;
    const top = bbox.top + bbox.height - 16 * uPlot.pxRatio;
    ctx.fillStyle = '#11161fd8';
    ctx.fillRect(left, top, width, 16 * uPlot.pxRatio);
    ctx.fillStyle = colour;
    ctx.fillText(label, left + 4 * uPlot.pxRatio, top + 3 * uPlot.pxRatio);
    freeFrom = left + width;
  }
  ctx.restore();
}
