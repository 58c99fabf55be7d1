import { once } from 'node:events';
import type { Command } from 'commander';
import { messageOf } from '../support/errors.js';
import { command, ExitCode } from './command.js';
import { formatCount } from './format.js';
import { interruption } from './interrupt.js';
import { oneLine, printDiagnostic, printError } from './output.js';
import { openScope, portOption } from './scope-options.js';
import {
  addSourceOptions,
  isFile,
  openSource,
  reportLosses,
  SOURCE_HELP,
  type SourceOptions,
} from './source-options.js';

export function scopeCommand(): Command {
  const scope = command('scope', {
    summary: 'watch a source in the browser',
    description:
      'Serves a live page with the traces and the spectrum of a source, to this machine only, ' +
      'until Ctrl-C. A file is shown whole, unless --realtime plays it.',
    examples: [
      'ringdaq scope sim:sine',
      'ringdaq scope recording.wav',
      'ringdaq scope udp://127.0.0.1:9000 --format s16le --channels 2 --rate 1M --port 8080',
    ],
  });
  scope.argument('<source>', SOURCE_HELP).addOption(portOption());
  return addSourceOptions(scope).action(watch);
}

async function watch(source: string, options: SourceOptions & { port?: number }): Promise<void> {
  const signal = interruption();
  // A shared file is played in real time, as its readers in other processes expect.
  const watched = !isFile(source) || options.share !== undefined;
  using stream = await openSource(source, options, { watched });
  const whole = stream.isStoredFile;
  // The ring waits for a first reader, and a fast source would overrun it while the server starts.
  const earlyReader = whole ? undefined : stream.ring.reader({ mode: 'lossy' });
  const shown = whole ? { file: stream } : { ring: stream.ring };
  await using scope = await openScope({ ...shown, port: options.port });
  earlyReader?.close();

  scope.ended?.then((error) => {
    if (signal.aborted) return;
    if (error) {
      printError(oneLine(messageOf(error)));
      process.exitCode = ExitCode.failure;
    }
    const frames = formatCount(stream.ring.position, 'frame');
    printDiagnostic(`The stream ended after ${frames}. The page stays up until Ctrl-C.`);
  });
  if (!signal.aborted) await once(signal, 'abort');
  stream.stop();
  reportLosses(stream);
}
