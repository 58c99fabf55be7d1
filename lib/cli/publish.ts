import { type Command, InvalidArgumentError } from 'commander';
import type { PublishProgress } from '../nats/index.js';
import { messageOf } from '../support/errors.js';
import { timeLeft } from '../trigger/wait.js';
import { command, UsageError } from './command.js';
import { describeAmount } from './format.js';
import { interruption } from './interrupt.js';
import { addLimitOptions, type LimitOptions, limitOf, warnIfEndedEarly } from './limit-options.js';
import { duration, integer, sizeOf } from './number-options.js';
import { print, printDiagnostic, StatusLine } from './output.js';
import {
  addSourceOptions,
  openSource,
  reportLosses,
  SOURCE_HELP,
  type SourceOptions,
} from './source-options.js';

interface Options extends SourceOptions, LimitOptions {
  maxBytes?: number;
  /** In seconds. */
  maxAge?: number;
  replicas?: number;
}

export function publishCommand(): Command {
  const base = command('publish', {
    summary: 'send a source to other machines, through NATS JetStream',
    description:
      'Sends the samples with their names, units, gaps and times, until the source ends, a limit ' +
      'is reached or Ctrl-C is pressed. The same address is then a source for every command. ' +
      'To log in, set NATS_CREDS, NATS_TOKEN, or NATS_USER and NATS_PASSWORD.',
    examples: [
      'ringdaq publish sim:sine nats://localhost:4222/demo --realtime --max-age 10min',
      'ringdaq publish "udp://:9000?format=s16le&rate=1M" nats://disk/adc --max-bytes 500GB',
    ],
  })
    .argument('<source>', SOURCE_HELP)
    .argument('<stream>', 'nats://HOST:PORT/STREAM, which is created if need be');
  addLimitOptions(base)
    .option('--max-bytes <size>', 'a new stream keeps only the newest, such as 500GB', parseSize)
    .option('--max-age <time>', 'a new stream keeps blocks so long, such as 8h', parseAge)
    .option('--replicas <count>', 'a new stream is kept by so many servers', integer(1, 5));
  return addSourceOptions(base).action(run);
}

function parseSize(text: string): number {
  const bytes = sizeOf(text) ?? Number(sizeOf(`${text}B`));
  if (Number.isSafeInteger(bytes) && bytes >= 1e6) return bytes;
  throw new InvalidArgumentError('It must be a size of at least 1MB, such as 500GB.');
}

function parseAge(text: string): number {
  const seconds = duration(text);
  if (seconds >= 1) return seconds;
  throw new InvalidArgumentError('It must be at least 1s.');
}

async function run(source: string, url: string, options: Options): Promise<void> {
  const name = await checkEarly(url);
  using daq = await openSource(source, options);
  const limit = limitOf(daq, options);

  let progress: PublishProgress = { frames: 0, bytes: 0, lost: 0, stalled: false };
  using status = new StatusLine(() => `Publishing ${describeAmount(progress, daq.rate)}`);
  const result = await daq
    .publish(url, {
      maxBytes: options.maxBytes,
      maxAge: options.maxAge && options.maxAge * 1000,
      replicas: options.replicas,
      frames: limit.frames < Infinity ? limit.frames : undefined,
      timeout: timeLeft(limit.deadline),
      signal: interruption(),
      onProgress(latest) {
        if (latest.stalled !== progress.stalled) {
          printDiagnostic(
            `${name} ${latest.stalled ? 'is away. Frames wait in the ring' : 'is back'}`,
          );
        }
        progress = latest;
      },
    })
    .finally(() => {
      status.close();
      reportLosses(daq);
    });
  const after = result.position > 0 ? `, from position ${result.position}` : '';
  print(`${name}: ${describeAmount(result, daq.rate)}${after}`);
  warnIfEndedEarly(daq, limit, result.frames);
}

/**
 * Refuses a bad address before the source is opened, which may take long or use up its data.
 * @returns The stream's name.
 */
async function checkEarly(url: string): Promise<string> {
  const { parseAddress } = await import('../nats/address.js');
  try {
    return parseAddress(url).name;
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}
