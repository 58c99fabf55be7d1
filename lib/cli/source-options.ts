// What the commands that read a source share: its options, its opening, and the report of its losses.
import { statSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Acquisition } from '../acquire/acquisition.js';
import type { AcquireOptions } from '../acquire/options.js';
import { DATE_ORDERS, MAX_CHANNELS, TIME_UNITS } from '../formats/content.js';
import { describeLoss } from '../ring/losses.js';
import type { ArgumentError } from '../support/errors.js';
import type { WaitOptions } from '../trigger/wait.js';
import { UsageError } from './command.js';
import { formatCount } from './format.js';
import { interruption } from './interrupt.js';
import { anyNumber, duration, integer, oneOrList, positiveNumber } from './number-options.js';
import { oneLine, printDiagnostic, printWarning } from './output.js';
import { acquireWithNotice } from './waiting.js';

export interface SourceOptions extends Omit<AcquireOptions, 'name' | keyof WaitOptions> {
  /** The ring's name. */
  share?: string;
}

/** For the argument or option that names the source. */
export const SOURCE_HELP =
  'a WAV, NPY, SigMF, CSV or raw file, a FIFO or device, - for standard input, tcp://HOST:PORT, ' +
  'udp:// or rtp://ADDRESS:PORT, serial://DEVICE?baud=N, nats://HOST:PORT/STREAM, ring:NAME or sim:sine|pulses|noise|count';

/** The heading of these options in a command's help. */
export const SOURCE_GROUP = 'Source options:';

const LISTED_LOSSES = 5;
const WARNING_POLL_MS = 100;
const FLAGGED_OPTIONS = [
  'format',
  'channels',
  'rate',
  'capacity',
  'decimate',
  'channelNames',
  'units',
  'scale',
  'offset',
];

/** One set is enough, since a command reads only one source. */
const printedWarnings = new Set<string>();

export function addSourceOptions(command: Command): Command {
  const options = [
    new Option(
      '--format <format>',
      'raw samples such as u8, s16le, s24be, f32 or cu8; or wav, npy, sigmf, csv',
    ),
    new Option('--channels <count>', 'samples in a frame of a raw source (default: 1)').argParser(
      integer(1, MAX_CHANNELS),
    ),
    new Option('--rate <hz>', 'frames a second, such as 48k').argParser(positiveNumber),
    new Option('--channel-names <names>', 'one for each channel, with commas between').argParser(
      (text) => text.split(',').map((name) => name.trim()),
    ),
    new Option('--units <units>', 'such as mV: one for all channels, or a list').argParser(
      oneOrList((unit) => unit.trim()),
    ),
    new Option('--scale <factors>', 'a value is sample * scale + offset').argParser(
      oneOrList(anyNumber),
    ),
    new Option('--offset <values>', 'see --scale; each takes one number, or a list').argParser(
      oneOrList(anyNumber),
    ),
    new Option('--complex', 'pairs of channels are I and Q'),
    new Option('--center-frequency <hz>', 'what a receiver was tuned to').argParser(anyNumber),
    new Option('--decimate <factor>', 'divide the rate, after an anti-alias filter').argParser(
      integer(1),
    ),
    new Option('--share <name>', 'let other processes read the stream as ring:NAME'),
    new Option('--capacity <frames>', 'size of the ring (default: 2^20, or 4 s if live)').argParser(
      integer(1),
    ),
    new Option('--realtime', 'play a file, pipe or simulation at its rate'),
    new Option('--no-realtime', 'read it at full speed'),
    new Option('--reconnect', 'TCP and serial: open the source again whenever it is lost'),
    new Option(
      '--stall <seconds>',
      'a silence this long is a stall; 0 for never (default: 3, or more for a slow source)',
    ).argParser((text) => (text === '0' ? 0 : 1000 * duration(text))),
    new Option('--decimal <mark>', 'CSV: the decimal mark, if in doubt').choices(['.', ',']),
    new Option('--time-column', 'CSV: the first column is time or an index'),
    new Option('--no-time-column', 'CSV: the first column is a channel'),
    new Option('--time-unit <unit>', 'CSV: the unit of the times').choices(TIME_UNITS),
    new Option('--date-order <order>', 'CSV: how to read dates such as 03/04/25').choices(
      DATE_ORDERS,
    ),
  ];
  for (const option of options) command.addOption(option.helpGroup(SOURCE_GROUP));
  return command;
}

/**
 * Opens a source as the command line asks. Ctrl-C ends the wait for it; from then on the command
 * must stop by itself, which `stop()` helps with. A live source's warnings are printed as they arise.
 *
 * @param watched Whether a person watches the stream, so that a file or a simulation plays in real
 *   time unless the options say otherwise.
 * @param neverBlocks Whether the command never blocks its thread for long, so that this thread can
 *   convert a file and no worker has to start.
 */
export async function openSource(
  source: string,
  flags: SourceOptions,
  { watched = false, neverBlocks = false } = {},
): Promise<Acquisition> {
  const daq = await acquireAsAsked(source, flags, { watched, neverBlocks });
  printedWarnings.clear();
  if (daq.live) followWarnings(daq);
  return daq;
}

/** Any thread or process may add a warning to a ring, and nothing signals that, so this polls. */
function followWarnings({ ring }: Acquisition): void {
  const timer = setInterval(() => {
    if (ring.closed) clearInterval(timer);
    else printNewWarnings(ring.warnings);
  }, WARNING_POLL_MS).unref();
}

function printNewWarnings(warnings: readonly string[]): void {
  for (const text of warnings) {
    if (!printedWarnings.has(text)) printWarning(oneLine(text));
    printedWarnings.add(text);
  }
}

async function acquireAsAsked(
  source: string,
  flags: SourceOptions,
  { watched, neverBlocks }: { watched: boolean; neverBlocks: boolean },
): Promise<Acquisition> {
  const { realtime, share } = flags;
  const options = { ...flags, name: share, signal: interruption() };
  try {
    if (!/^sim:/i.test(source) && !isFile(source)) return await acquireWithNotice(source, options);
    const { open } = await import('../acquire/open.js');
    if (!watched || realtime !== undefined) return await open(source, options, { neverBlocks });
    // Only its header tells whether a file has a rate to be played at.
    const trial = await open(source, options);
    if (trial.live || trial.rate === undefined) return trial;
    trial.close();
    return await open(source, { ...options, realtime: true });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'ERR_INVALID_TYPE' && code !== 'ERR_OUT_OF_RANGE') throw error;
    throw new UsageError(withFlagName(error as ArgumentError));
  }
}

/** The error's message, with the flag where it names one of `acquire`'s options. */
function withFlagName({ message, argument = '' }: ArgumentError): string {
  const option = argument.replace(/\[\d+\]$/, '');
  if (!FLAGGED_OPTIONS.includes(option)) return message;
  const flag = option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  return `--${flag}${message.slice(argument.length)}`;
}

export function isFile(path: string): boolean {
  try {
    return path !== '/dev/stdin' && statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Prints a stream's losses, and the warnings not yet printed. Call it once, when done with it. */
export function reportLosses({
  warnings,
  lost,
  losses,
}: Pick<Acquisition, 'warnings' | 'lost' | 'losses'>): void {
  printNewWarnings(warnings);
  if (lost === 0 && losses.length === 0) return;
  const uncounted = losses.some(({ frames }) => frames === 0);
  const counted = `${uncounted ? 'At least ' : ''}${formatCount(lost, 'frame')} lost:`;
  printWarning(lost > 0 ? counted : 'Frames may be missing:');
  const listed = losses.slice(0, LISTED_LOSSES);
  for (const loss of listed) printDiagnostic(`  ${describeLoss(loss)}`);
  const rest = listed.reduce((left, loss) => left - loss.frames, lost);
  // A stream lists only its newest gaps.
  const listsAll = losses.reduce((sum, { frames }) => sum + frames, 0) === lost;
  const where = listsAll ? 'later' : 'other';
  if (rest > 0) printDiagnostic(`  ${formatCount(rest, 'frame')} lost in ${where} gaps`);
}
