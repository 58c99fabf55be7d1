import { type Command, Option } from 'commander';
import { sidecarPathOf } from '../formats/sidecar.js';
import { CONTAINERS, type Container, containerOf, EXTENSIONS } from '../formats/table.js';
import type { RecordProgress } from '../record/record.js';
import { checkTarget } from '../record/target.js';
import { RingdaqError } from '../support/errors.js';
import { command, UsageError } from './command.js';
import { formatCount, formatDuration } from './format.js';
import { interruption } from './interrupt.js';
import { integer, positiveNumber } from './number-options.js';
import { oneLine, print, printDiagnostic, StatusLine } from './output.js';
import {
  addSourceOptions,
  openSource,
  reportLosses,
  SOURCE_HELP,
  type SourceOptions,
} from './source-options.js';

interface Options extends SourceOptions {
  container?: Container;
  frames?: number;
  duration?: number;
  timeOfDay?: boolean;
  force?: boolean;
}

export function recordCommand(): Command {
  const base = command('record', {
    summary: 'write a source to a WAV, NPY, CSV or raw file',
    description:
      'Records until the source ends, a limit is reached or Ctrl-C is pressed. However it ends, ' +
      'the file opens with the frames written until then. FILE.json holds the rate, the names ' +
      'and units of the channels, the times and any gaps.',
    examples: [
      'ringdaq record sim:sine tone.wav --duration 2',
      'ringdaq record udp://127.0.0.1:9000 run.npy --format s16le --channels 2 --rate 1M',
      'ringdaq record capture.wav capture.csv',
    ],
  })
    .argument('<source>', SOURCE_HELP)
    .argument('<file>', `a name that ends in ${EXTENSIONS}`)
    .option('--frames <count>', 'stop after so many frames', integer(1))
    .option('--duration <seconds>', 'stop after so many seconds of signal', positiveNumber)
    .addOption(new Option('--container <kind>', 'for a file of another name').choices(CONTAINERS))
    .option('--time-of-day', "CSV: make the first column each frame's time, in UTC")
    .option('--force', 'overwrite the file if it exists');
  return addSourceOptions(base).action(run);
}

async function run(source: string, file: string, options: Options): Promise<void> {
  const { container = containerOf(file), frames, duration, timeOfDay, force = false } = options;
  if (file === '-') throw new UsageError('A recording goes to a file, not to standard output');
  if (container === undefined) {
    throw new UsageError(`${oneLine(file)} must end in ${EXTENSIONS}, or give --container`);
  }
  if (timeOfDay && container !== 'csv') {
    throw new UsageError('--time-of-day is for CSV. Any other file has its times in FILE.json');
  }
  checkEarly(file, source, force);

  using daq = await openSource(source, options);
  if (daq.rate === undefined && (duration !== undefined || container === 'wav')) {
    const what = duration === undefined ? 'A WAV file' : '--duration';
    throw new UsageError(`${what} needs --rate, since ${oneLine(daq.source)} has none`);
  }

  let progress: RecordProgress = { frames: 0, bytes: 0, lost: 0 };
  using status = new StatusLine(() => `Recording ${describe(progress, daq.rate)}`);
  try {
    const result = await daq.record(file, {
      container,
      frames,
      duration: duration && duration * 1000,
      timeOfDay,
      force,
      signal: interruption(),
      onProgress(latest) {
        progress = latest;
      },
    });
    status.close();
    print(`${oneLine(file)}: ${describe(result, daq.rate)}`);
    reportLosses({ ...result, warnings: daq.warnings });
    if (result.losses.length > 0)
      printDiagnostic(`  The gaps are listed in ${oneLine(sidecarPathOf(file))}`);
  } catch (error) {
    reportLosses(daq);
    throw error;
  }
}

/** Before the source is opened, which may take long or use up its data. */
function checkEarly(file: string, source: string, force: boolean): void {
  try {
    checkTarget(file, source, force);
  } catch (error) {
    const { code, message } = error as RingdaqError;
    throw new RingdaqError(code, oneLine(message.replace(/force$/, '--force')));
  }
}

function describe({ frames, bytes, lost }: RecordProgress, rate: number | undefined): string {
  const parts = [formatCount(frames, 'frame')];
  if (rate) parts.push(formatDuration((frames / rate) * 1000));
  parts.push(formatSize(bytes));
  if (lost > 0) parts.push(`${formatCount(lost, 'frame')} lost`);
  return parts.join(', ');
}

function formatSize(bytes: number): string {
  if (bytes < 1000) return formatCount(bytes, 'byte');
  const power = Math.min(Math.floor(Math.log10(bytes) / 3), 4);
  return `${(bytes / 1000 ** power).toFixed(1)} ${' kMGT'[power]}B`;
}
