import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Acquisition } from '../acquire/acquisition.js';
import { iqFormatOfFile } from '../formats/iq.js';
import { sidecarPathOf } from '../formats/sidecar.js';
import {
  CONTAINERS,
  type Container,
  containerOf,
  EXTENSIONS,
  recordingPathOf,
} from '../formats/table.js';
import { encode } from '../record/encode.js';
import {
  MIN_SPLIT,
  type RecordProgress,
  type RecordResult,
  type SplitOptions,
} from '../record/options.js';
import { FileSeries } from '../record/split.js';
import { checkTarget } from '../record/target.js';
import type { Loss } from '../ring/losses.js';
import { messageOf, RingdaqError } from '../support/errors.js';
import { timeLeft } from '../trigger/wait.js';
import { command, UsageError } from './command.js';
import { describeAmount } from './format.js';
import { interruption } from './interrupt.js';
import {
  addLimitOptions,
  type Limit,
  type LimitOptions,
  limitOf,
  onDeadlineOrInterruption,
  warnIfEndedEarly,
} from './limit-options.js';
import { duration, sizeOf } from './number-options.js';
import {
  drained,
  oneLine,
  print,
  printDiagnostic,
  printWarning,
  StatusLine,
  write,
} from './output.js';
import { openScope, portOption } from './scope-options.js';
import {
  addSourceOptions,
  openSource,
  reportLosses,
  SOURCE_HELP,
  type SourceOptions,
} from './source-options.js';

interface Options extends SourceOptions, LimitOptions {
  container?: Container;
  split?: SplitOptions;
  timeOfDay?: boolean;
  force?: boolean;
  scope?: boolean;
  port?: number;
}

interface Job extends Options {
  daq: Acquisition;
  limit: Limit;
  onProgress(progress: RecordProgress): void;
}

const STANDARD_OUTPUT = '-';
/** Memory must not grow with a pipe's length. Later gaps still add to the count of lost frames. */
const MAX_PIPED_LOSSES = 1000;

export function recordCommand(): Command {
  const base = command('record', {
    summary: 'write a source to a WAV, NPY, SigMF, CSV or raw file',
    description:
      'Records until the source ends, a limit is reached or Ctrl-C is pressed. However it ends, ' +
      'the file opens with the frames written until then. FILE.json holds the rate, the names ' +
      'and units of the channels, the times and any gaps.',
    examples: [
      'ringdaq record sim:sine tone.wav --duration 2',
      'ringdaq record udp://127.0.0.1:9000 run.npy --format s16le --channels 2 --rate 1M',
      'ringdaq record "tcp://adc:5025?format=s16le&rate=10k" night-%H.wav --split 1h --scope',
      'ringdaq record capture.wav capture.csv',
    ],
  })
    .argument('<source>', SOURCE_HELP)
    .argument(
      '<file>',
      `a name that ends in ${EXTENSIONS}, that of an IQ file such as .cf32, or - for standard output`,
    );
  addLimitOptions(base)
    .option(
      '--split <size|time>',
      'begin a new file at a size such as 2GB, or at each full 1h; %Y %m %d %H %M %S and %n in the name are filled in',
      parseSplit,
    )
    .addOption(new Option('--container <kind>', 'for a file of another name').choices(CONTAINERS))
    .option('--time-of-day', "CSV: make the first column each frame's time, in UTC")
    .option('--force', 'overwrite the file if it exists')
    .option('--scope', 'serve a live page of the source')
    .addOption(portOption().implies({ scope: true }));
  return addSourceOptions(base).action(run);
}

function parseSplit(text: string, earlier: SplitOptions = {}): SplitOptions {
  const bytes = sizeOf(text);
  const split = bytes === undefined ? { duration: duration(text) * 1000 } : { bytes };
  if (
    (split.bytes ?? Infinity) >= MIN_SPLIT.bytes &&
    (split.duration ?? Infinity) >= MIN_SPLIT.duration
  ) {
    return { ...earlier, ...split };
  }
  throw new InvalidArgumentError('It must be at least 4kB, or 0.1s.');
}

async function run(source: string, name: string, options: Options): Promise<void> {
  const container = checkUsage(name, options);
  const target = recordingPathOf(name, container);
  if (target !== STANDARD_OUTPUT) checkEarly(target, source, options);
  // The slow import comes first, because a live source fills its ring as soon as it is open.
  if (options.scope) await import('../scope/scope.js');

  using daq = await openSource(source, options, { watched: options.scope });
  const limit = limitOf(daq, options);
  if (container === 'wav' && daq.rate === undefined) {
    throw new UsageError(`A WAV file needs --rate, since ${oneLine(daq.source)} has none`);
  }

  if (container === 'wav') warnIfTooLoud(daq);

  let progress: RecordProgress = { frames: 0, bytes: 0, lost: 0 };
  using _status = new StatusLine(() => `Recording ${describeAmount(progress, daq.rate)}`);
  const onProgress = (latest: RecordProgress) => {
    progress = latest;
  };
  const job = { ...options, daq, limit, onProgress };
  // The recording joins first: a ring keeps its frames only until a first reader comes.
  const written =
    target === STANDARD_OUTPUT ? toStandardOutput(container, job) : toFiles(target, job);
  written.catch(() => {}); // it is awaited below, once the page is up
  await using _scope = options.scope ? await serveScope(daq, options.port) : undefined;

  const result = await written.catch((error) => {
    reportLosses(daq);
    throw withFlags(error);
  });
  reportLosses({ ...result, warnings: daq.warnings });
  if (result.losses.length > 0 && target !== STANDARD_OUTPUT) {
    const sidecar = options.split ? "each file's .json" : oneLine(sidecarPathOf(target, container));
    printDiagnostic(`  The gaps are listed in ${container === 'sigmf' ? 'the metadata' : sidecar}`);
  }
  warnIfEndedEarly(daq, limit, result.frames);
}

function warnIfTooLoud({ content: { decimatedFrom } }: Acquisition): void {
  if (!decimatedFrom || decimatedFrom.type.name.startsWith('Float')) return;
  printWarning(
    `The WAV file gets floats on the scale of the source's ${decimatedFrom.name} samples. ` +
      'Audio programs expect floats from -1 to 1, and will clip them',
  );
}

/** A page that cannot be served is only a warning, since the recording has already begun. */
function serveScope({ ring }: Acquisition, port: number | undefined) {
  return openScope({ ring, port }).catch((error) => {
    printWarning(`The recording goes on without its scope. ${oneLine(messageOf(error))}`);
    return undefined;
  });
}

function toFiles(
  path: string,
  { daq, limit, container, split, timeOfDay, force, onProgress }: Job,
): Promise<RecordResult> {
  return daq.record(path, {
    container,
    split,
    timeOfDay,
    force,
    frames: limit.frames < Infinity ? limit.frames : undefined,
    timeout: timeLeft(limit.deadline),
    signal: interruption(),
    onProgress,
    onFile: (file) => print(`${oneLine(file.path)}: ${describeAmount(file, daq.rate)}`),
  });
}

async function toStandardOutput(
  container: Container,
  { daq, limit, timeOfDay, onProgress }: Job,
): Promise<Omit<RecordResult, 'start'>> {
  const blocks = encode(daq.ring, { container, timeOfDay, maxFrames: limit.frames });
  const cancelStop = onDeadlineOrInterruption(limit.deadline, () => daq.stop());
  const total = { frames: 0, bytes: 0, lost: 0, losses: [] as Loss[] };
  try {
    for await (const { bytes, frames, losses } of blocks) {
      write(process.stdout, bytes);
      total.frames += frames;
      total.bytes += bytes.length;
      for (const loss of losses) total.lost += loss.frames;
      total.losses.push(...losses.slice(0, MAX_PIPED_LOSSES - total.losses.length));
      onProgress(total);
      await drained();
      if (!process.stdout.writable) break;
    }
  } finally {
    cancelStop();
  }
  return total;
}

/** Gives the kind of file to write. */
function checkUsage(target: string, options: Options): Container {
  if (/^(\w\w+:\/\/|ring:|sim:)/i.test(target)) {
    throw new UsageError(
      `${oneLine(target)} is an address, and a recording goes to a file. To offer the stream as ` +
        `ring:NAME, give --share NAME. For a file of that name, put ./ before it`,
    );
  }
  const piped = target === STANDARD_OUTPUT;
  const { container = piped || iqFormatOfFile(target) ? 'raw' : containerOf(target) } = options;
  if (container === undefined) {
    throw new UsageError(`${oneLine(target)} must end in ${EXTENSIONS}, or give --container`);
  }
  if (options.timeOfDay && container !== 'csv') {
    throw new UsageError('--time-of-day is for CSV. Any other file has its times in FILE.json');
  }
  if (piped && options.split)
    throw new UsageError('--split needs a file name, not standard output');
  if (piped && !['raw', 'wav', 'csv'].includes(container)) {
    throw new UsageError(`Standard output takes raw, wav or csv, but --container is ${container}`);
  }
  if (piped && container !== 'csv' && process.stdout.isTTY) {
    throw new UsageError(
      'Standard output is a terminal. Pipe the samples on, or give --container csv',
    );
  }
  return container;
}

/** Refuses a bad target before the source is opened, which may take long or use up its data. */
function checkEarly(path: string, source: string, { split, force = false }: Options): void {
  try {
    if (split) new FileSeries(path, split, source, force);
    else checkTarget(path, source, force);
  } catch (error) {
    throw withFlags(error);
  }
}

/** The error, with its remedy in the command line's terms. */
function withFlags(error: unknown): unknown {
  const { code, path } = error as RingdaqError & { path?: string };
  if (code !== 'ERR_FILE_EXISTS' || path === undefined) return error;
  return new RingdaqError(code, `${oneLine(path)} exists; choose another name, or use --force`);
}
