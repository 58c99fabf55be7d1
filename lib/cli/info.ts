import type { Command } from 'commander';
import type { Acquisition } from '../acquire/acquisition.js';
import { calibrationOf, isCalibrated } from '../dsp/calibration.js';
import { describeLoss, type Loss, lossesOf } from '../ring/losses.js';
import { startConsumer } from '../ring/start.js';
import { findSource } from '../sources/table.js';
import { formatTime } from '../support/time.js';
import { deadlineOf } from '../trigger/wait.js';
import { command } from './command.js';
import { formatCount, formatSpan, formatTable } from './format.js';
import { onDeadlineOrInterruption } from './limit-options.js';
import { oneLine, print, printJson } from './output.js';
import {
  addSourceOptions,
  openSource,
  reportLosses,
  SOURCE_HELP,
  type SourceOptions,
} from './source-options.js';

interface InfoOptions extends SourceOptions {
  json?: boolean;
}

/** What reading a source, or its beginning, has shown. */
interface Survey {
  frames: number;
  /** Whether the figures are those of the whole source. */
  complete: boolean;
  /** Of the first frame. */
  time?: bigint | undefined;
  lost: number;
  gaps: number;
  /** The earliest gaps, as many as JSON output lists. */
  losses: Loss[];
  /** What the stream failed with, after these frames. */
  failure?: unknown;
}

/** How far a long file, and a live source, are read. */
const MAX_SAMPLES = 1 << 24;
const LIVE_MS = 2000;
const LISTED_LOSSES = { text: 10, json: 1000 };

export function infoCommand(): Command {
  const base = command('info', {
    summary: 'show how a source is understood',
    description:
      'Shows the format, the channels with their units, the rate and where it came from, the start ' +
      'time, the gaps, and the columns and lines that are left out. It reads the first 16 million ' +
      'samples of a file, or two seconds of a live source.',
    examples: ['ringdaq info scope.csv', 'ringdaq info g001_433.92M_250k.cu8 --json'],
  })
    .argument('<source>', SOURCE_HELP)
    .option('--json', 'print it as one line of JSON');
  return addSourceOptions(base).action(show);
}

async function show(source: string, options: InfoOptions): Promise<void> {
  using daq = await openSource(source, options);
  const survey = completeFromHeader(await read(daq), daq);
  daq.stop();
  const rateFrom = rateOriginOf(daq, source, options);
  if (options.json) printJson(toJson(daq, survey, rateFrom));
  else printText(daq, survey, rateFrom);
  // The gaps were printed with the result, so only the warnings are left.
  reportLosses({ warnings: daq.warnings, lost: 0, losses: [] });
  if (survey.failure) throw survey.failure;
}

async function read(daq: Acquisition): Promise<Survey> {
  const survey: Survey = { frames: 0, complete: true, lost: 0, gaps: 0, losses: [] };
  const deadline = deadlineOf(daq.live ? { timeout: LIVE_MS } : {});
  const cancelStop = onDeadlineOrInterruption(deadline, () => {
    survey.complete = false;
    daq.stop();
  });
  using reader = startConsumer(daq.ring, {}, 'info').reader;
  const limit = Math.ceil(MAX_SAMPLES / daq.channels);
  for (let more = true; more && survey.frames < limit; ) {
    more = await reader.wait(1).catch((failure) => {
      Object.assign(survey, { failure, complete: false });
      return false;
    });
    const { events, position } = reader;
    const frames = Math.min(reader.available, limit - survey.frames);
    if (survey.frames === 0 && frames > 0) survey.time = events.timeAt(position);
    // A stream may end with a gap.
    for (const loss of events.lossesIn(position, position + frames + (more ? 0 : 1))) {
      addLoss(survey, loss);
    }
    reader.consume(frames);
    survey.frames += frames;
  }
  cancelStop();
  return { ...survey, complete: survey.complete && survey.frames < limit };
}

function addLoss(survey: Survey, loss: Loss): void {
  survey.lost += loss.frames;
  if (survey.gaps++ < LISTED_LOSSES.json) survey.losses.push(loss);
}

/** A binary file tells its length and its gaps without being read to its end. */
function completeFromHeader(survey: Survey, { content }: Acquisition): Survey {
  const { frames, events } = content;
  if (survey.complete || survey.failure || frames === undefined) return survey;
  const whole: Survey = { frames, complete: true, time: survey.time, lost: 0, gaps: 0, losses: [] };
  for (const gap of events?.listedGaps() ?? []) {
    if (gap.position <= frames) addLoss(whole, lossesOf([gap], 0)[0]);
  }
  return whole;
}

function rateOriginOf({ rate, content }: Acquisition, source: string, options: InfoOptions) {
  if (rate === undefined) return undefined;
  if ((options.decimate ?? 1) > 1) return '--decimate';
  if (options.rate !== undefined) return '--rate';
  if (findSource(source).options?.rate !== undefined) return 'its address';
  return content.interpretation?.rateFrom ?? 'the source itself';
}

function toJson(daq: Acquisition, survey: Survey, rateFrom: string | undefined) {
  const { source, format, validBits, channels, units, scale, offset, complex, warnings } = daq;
  const { frames, complete, time, lost, gaps, losses } = survey;
  const { kind = null, leftOut = [] } = daq.content.interpretation ?? {};
  return {
    ...{ source, kind, format, validBits, channels, names: daq.channelNames, units, scale, offset },
    ...{ complex, centerFrequency: daq.centerFrequency ?? null },
    ...{ rate: daq.rate ?? null, rateFrom: rateFrom ?? null, frames, complete },
    ...{
      time: time === undefined ? null : formatTime(time),
      lost,
      gaps,
      losses,
      leftOut,
      warnings,
    },
  };
}

function printText(daq: Acquisition, survey: Survey, rateFrom: string | undefined): void {
  const { rate, centerFrequency, content } = daq;
  const { frames, complete, time } = survey;
  const length = formatCount(frames, 'frame') + (rate ? `, ${formatSpan(frames / rate)}` : '');
  const sections: Record<string, string[]> = {
    source: [daq.source],
    kind: content.interpretation ? [content.interpretation.kind] : [],
    samples: [describeSamples(daq)],
    rate: [rate ? `${hertz(rate)}, from ${rateFrom}` : 'unknown; give --rate'],
    'tuned to': centerFrequency === undefined ? [] : [hertz(centerFrequency)],
    length: [complete ? length : `at least ${length}: the rest was not read`],
    start: [time === undefined ? 'unknown' : formatTime(time)],
    gaps: describeGaps(survey),
    channels: describeChannels(daq),
    'left out': content.interpretation?.leftOut ?? [],
  };
  const rows = Object.entries(sections).flatMap(([title, lines]) =>
    lines.map((line, index) => [index === 0 ? title : '', oneLine(line)]),
  );
  for (const line of formatTable(rows)) print(line);
}

const hertz = (value: number) => `${Number(value.toPrecision(12))} Hz`;

function describeSamples({ format, validBits, complex, content }: Acquisition): string {
  const bits = validBits < content.format.bits ? `, with ${validBits} valid bits` : '';
  return `${format}${bits}${complex ? ', in pairs of I and Q' : ''}`;
}

function describeGaps({ gaps, lost, losses, complete }: Survey): string[] {
  const soFar = complete ? '' : ' so far';
  if (gaps === 0) return [`none${soFar}`];
  const listed = losses.slice(0, LISTED_LOSSES.text).map(describeLoss);
  const more = gaps > listed.length ? [`and ${gaps - listed.length} more`] : [];
  const counted = lost > 0 ? `, with ${formatCount(lost, 'frame')} counted as lost` : '';
  return [`${gaps}${soFar}${counted}`, ...listed, ...more];
}

function describeChannels(daq: Acquisition): string[] {
  const rows = daq.channelNames.map((name, index) => {
    const { scale, offset } = calibrationOf(daq, index);
    const formula = `sample * ${scale} ${offset < 0 ? '-' : '+'} ${Math.abs(offset)}`;
    const unit = daq.units[index] && `in ${oneLine(daq.units[index])}`;
    return [`${index + 1}`, oneLine(name), unit, isCalibrated({ scale, offset }) ? formula : ''];
  });
  return formatTable(rows, [0]);
}
