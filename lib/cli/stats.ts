import { setImmediate } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Acquisition } from '../acquire/acquisition.js';
import { calibrateStats, calibrationOf } from '../dsp/calibration.js';
import { mergeStats, type Stats, stats } from '../dsp/stats.js';
import type { Loss } from '../ring/losses.js';
import { startConsumer } from '../ring/start.js';
import { toDate } from '../support/time.js';
import { command } from './command.js';
import { formatCount, formatSpan, formatTable } from './format.js';
import {
  addLimitOptions,
  type LimitOptions,
  limitOf,
  onDeadlineOrInterruption,
  warnIfEndedEarly,
} from './limit-options.js';
import { oneLine, print, printJson, printWarning, StatusLine } from './output.js';
import {
  addSourceOptions,
  openSource,
  reportLosses,
  SOURCE_HELP,
  type SourceOptions,
} from './source-options.js';

interface StatsOptions extends SourceOptions, LimitOptions {
  json?: boolean;
}

interface Totals {
  frames: number;
  channels: Stats[];
  /** Of the first frame. */
  time?: bigint | undefined;
  /** The frames lost among these. Past a limit, the source runs on a little and may lose more. */
  lost: number;
  losses: Loss[];
  /** What the stream failed with, after these frames. */
  failure?: unknown;
}

const BLOCK_SAMPLES = 1 << 19;
/** How long the measuring may keep the event loop waiting. */
const TURN_MS = 10;
const MAX_LISTED_LOSSES = 100_000;

export function statsCommand(): Command {
  const base = command('stats', {
    summary: 'measure each channel of a source',
    description:
      "Reads a source to its end, or until Ctrl-C, and prints each channel's minimum, maximum, " +
      'mean and RMS, in its units.',
    examples: [
      'ringdaq stats capture.wav',
      'ringdaq stats sim:noise --duration 2 --json',
      'arecord -t raw -f S16_LE -r 48000 | ringdaq stats - --format s16le --rate 48k',
    ],
  })
    .argument('<source>', SOURCE_HELP)
    .option('--json', 'print the figures as one line of JSON');
  return addSourceOptions(addLimitOptions(base)).action(measure);
}

async function measure(source: string, options: StatsOptions): Promise<void> {
  using daq = await openSource(source, options, { neverBlocks: true });
  const limit = limitOf(daq, options);
  const cancelStop = onDeadlineOrInterruption(limit.deadline, () => daq.stop());
  const totals = await total(daq, limit.frames);
  cancelStop();
  daq.stop();
  if (options.json) printJson(toJson(daq, totals));
  else printTable(daq, totals);

  reportLosses({ ...totals, warnings: daq.warnings });
  const nans = totals.channels.reduce((sum, { count }) => sum + totals.frames - count, 0);
  if (nans > 0) printWarning(`The figures leave out ${formatCount(nans, 'NaN sample')}`);
  if (totals.failure) throw totals.failure;
  warnIfEndedEarly(daq, limit, totals.frames);
}

/** Blocks have one size however the frames arrive, so that rounding is the same in every run. */
async function total(daq: Acquisition, limit: number): Promise<Totals> {
  const { ring, channels } = daq;
  const block = Math.ceil(Math.min(BLOCK_SAMPLES / channels, ring.capacity / 4));
  const totals: Totals = {
    frames: 0,
    channels: stats(new ring.type(0), { channels }),
    lost: 0,
    losses: [],
  };
  using reader = startConsumer(ring, {}, 'stats').reader;
  using _status = new StatusLine(() => `${formatCount(ring.position, 'frame')}, ${daq.lost} lost`);

  const isReadAtFullSpeed = !daq.live && !ring.mapping.fedByEventLoop;
  let turnEnd = 0;

  for (let more = true; more && totals.frames < limit; ) {
    const wanted = Math.min(block, limit - totals.frames);
    // A source that is always ahead would otherwise keep signal handlers and timers from running.
    if (performance.now() >= turnEnd) turnEnd = await setImmediate(performance.now() + TURN_MS);
    // A wait by way of the event loop costs more than measuring a block does.
    if (isReadAtFullSpeed && reader.available < wanted) {
      reader.settleSync(wanted, { timeout: TURN_MS });
    }
    if (reader.available < wanted) {
      more = await reader.wait(wanted).catch((failure) => {
        totals.failure = failure;
        return false;
      });
    }
    const frames = Math.min(wanted, reader.available);
    const parts = stats(reader.peek(frames), { channels });
    const { events, position } = reader;
    if (totals.frames === 0 && frames > 0) totals.time = events.timeAt(position);
    // A stream may end with a gap.
    for (const loss of events.lossesIn(position, position + frames + (more ? 0 : 1))) {
      totals.lost += loss.frames;
      if (totals.losses.length < MAX_LISTED_LOSSES) totals.losses.push(loss);
    }
    reader.consume(frames);
    totals.channels = parts.map((part, i) => mergeStats(totals.channels[i], part, totals.frames));
    totals.frames += frames;
  }
  totals.channels = totals.channels.map((raw, i) => calibrateStats(raw, calibrationOf(ring, i)));
  return totals;
}

function toJson({ channels, rate, channelNames, units }: Acquisition, totals: Totals) {
  const list = (figure: keyof Stats) => totals.channels.map((channel) => channel[figure]);
  const { frames, lost, losses, time } = totals;
  return {
    channels,
    rate: rate ?? null,
    frames,
    lost,
    min: list('min'),
    max: list('max'),
    mean: list('mean'),
    rms: list('rms'),
    names: channelNames,
    units,
    time: time === undefined ? null : toDate(time),
    losses,
  };
}

function printTable(
  { source, format, rate, channelNames, units }: Acquisition,
  totals: Totals,
): void {
  const hasUnits = units.some((unit) => unit !== '');
  const timing = rate
    ? ` at ${Number(rate.toPrecision(7))} Hz, ${formatSpan(totals.frames / rate)}`
    : '';
  print(`${oneLine(source)}: ${formatCount(totals.frames, 'frame')} of ${format}${timing}`);
  const rows = totals.channels.map(({ min, max, mean, rms }, index) => [
    `${index + 1}`,
    oneLine(channelNames[index]),
    ...[min, max, mean, rms].map(figure),
    oneLine(units[index]),
  ]);
  const header = ['channel', 'name', 'min', 'max', 'mean', 'rms', hasUnits ? 'unit' : ''];
  for (const line of formatTable([header, ...rows], [0, 2, 3, 4, 5])) print(line);
}

function figure(value: number): string {
  if (Number.isNaN(value)) return '-';
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
}
