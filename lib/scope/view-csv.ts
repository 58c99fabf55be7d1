// A view as a table: its samples if they can be had, and else the columns that are drawn.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { calibrate } from '../dsp/calibration.js';
import { headingOf } from '../modules/results/table.js';
import { describeLoss } from '../ring/losses.js';
import { addon } from '../support/addon.js';
import type { StreamSetup, View } from './protocol.js';
import { lostBefore, MAX_SAMPLES, type Stream } from './stream.js';

/** The cells that are made into text in one turn of the event loop. */
const CELLS_PER_TURN = 8192;

interface Table {
  /** Row i is of `step` frames from `first + i * step`. */
  first: number;
  step: number;
  rows: number;
  columns: { name: string; unit: string; valueAt(row: number): number }[];
}

/** The frames are taken at once, however slowly the text is then read. */
export function viewAsCsv(stream: Stream, setup: StreamSetup, view: View): AsyncIterable<string> {
  const end = view.end ?? stream.position;
  const to = Math.min(end, stream.position);
  const from = Math.min(Math.max(end - view.span, stream.first), to);
  const table =
    samplesOf(stream, setup, view, from, to) ?? envelopeOf(stream, setup, view, from, to);
  const losses = stream.losses.filter(({ position }) => position > from && position < to);
  return linesOf(table, stream.rate, losses, lostBefore(stream, from));
}

function samplesOf(stream: Stream, setup: StreamSetup, view: View, from: number, to: number) {
  const { channels, calibrations } = stream;
  if ((to - from) * channels > MAX_SAMPLES) return undefined;
  const samples = stream.withFrames(from, to, (frames) => frames.slice());
  if (!samples) return undefined;
  const columns = view.channels.map((channel) => ({
    name: nameOf(setup, channel),
    unit: setup.units[channel],
    valueAt: (row: number) => calibrate(samples[row * channels + channel], calibrations[channel]),
  }));
  return { first: from, step: 1, rows: to - from, columns };
}

function envelopeOf(stream: Stream, setup: StreamSetup, view: View, from: number, to: number) {
  const { channels, calibrations } = stream;
  const wanted = Math.max(1, Math.ceil((to - from) / view.columns));
  const { first, step, min, max } = stream.reduce(from, to, wanted);
  const columns = view.channels.flatMap((channel) =>
    (calibrations[channel].scale > 0 ? [min, max] : [max, min]).map((bounds, index) => ({
      name: `${nameOf(setup, channel)} ${index === 0 ? 'min' : 'max'}`,
      unit: setup.units[channel],
      valueAt(row: number) {
        const at = row * channels + channel;
        return min[at] <= max[at] ? calibrate(bounds[at], calibrations[channel]) : Number.NaN;
      },
    })),
  );
  return { first, step, rows: min.length / channels, columns };
}

/** Without the unit, which a name that came from a heading may end in. */
function nameOf({ channelNames, units }: StreamSetup, channel: number): string {
  const [name, ending] = [channelNames[channel], ` (${units[channel]})`];
  return name.endsWith(ending) ? name.slice(0, -ending.length) : name;
}

/** As in a recording, lost frames take their time. */
async function* linesOf(
  { first, step, rows, columns }: Table,
  rate: number | undefined,
  losses: Stream['losses'],
  lostAtFirst: number,
): AsyncGenerator<string> {
  const time = rate ? { name: 'time', unit: 's' } : { name: 'frame', unit: '' };
  yield headingOf([time, ...columns, ...(losses.length > 0 ? [{ name: 'gap', unit: '' }] : [])]);
  const rowsPerTurn = Math.ceil(CELLS_PER_TURN / (columns.length + 1));
  let lost = lostAtFirst;
  let next = 0;
  for (let row = 0; row < rows; await nextTurn()) {
    let text = '';
    for (const end = Math.min(row + rowsPerTurn, rows); row < end; row++) {
      const position = first + row * step;
      const gaps = [];
      for (; losses[next]?.position < position + step; next++) gaps.push(losses[next]);
      const lostAtRow = gaps.find((gap) => gap.position === position)?.frames ?? 0;
      const values = columns.map(({ valueAt }) => textOf(valueAt(row)));
      const note = gaps.map(describeLoss).join('; ');
      if (losses.length > 0) values.push(note && addon().textCell(note));
      text += `${[(position + lost + lostAtRow) / (rate ?? 1), ...values].join()}\n`;
      for (const { frames } of gaps) lost += frames;
    }
    yield text;
  }
}

/** Fifteen digits hold any sample, and leave out what a calibration's rounding adds. */
function textOf(value: number): string {
  if (Number.isInteger(value)) return String(value);
  if (Number.isFinite(value)) return String(Number(value.toPrecision(15)));
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
}
