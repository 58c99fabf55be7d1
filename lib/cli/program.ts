import { Command, CommanderError } from 'commander';
import { messageOf } from '../support/errors.js';
import { ExitCode, UsageError } from './command.js';
import { interrupt, isInterruption, signalExitCode } from './interrupt.js';
import { printDiagnostic, printError, writeText } from './output.js';
import { packageVersion } from './version.js';

/** Each is loaded only if the command line needs it. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  ['run', async () => (await import('./run.js')).runCommand()],
  ['info', async () => (await import('./info.js')).infoCommand()],
  ['stats', async () => (await import('./stats.js')).statsCommand()],
  ['record', async () => (await import('./record.js')).recordCommand()],
  ['publish', async () => (await import('./publish.js')).publishCommand()],
  ['scope', async () => (await import('./scope.js')).scopeCommand()],
  ['new', async () => (await import('./new.js')).newCommand()],
  ['check', async () => (await import('./check.js')).checkCommand()],
  ['list', async () => (await import('./list.js')).listCommand()],
  ['doctor', async () => (await import('./doctor.js')).doctorCommand()],
  ['demo', async () => (await import('./demo.js')).demoCommand()],
]);

/** Runs the process's own command line. */
export async function runMain(args: string[]): Promise<void> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, such as `head`, is no fault. A full disk is.
    if (error.code !== 'EPIPE') {
      printError(`Cannot write to standard output: ${error.message}`);
      process.exitCode = ExitCode.failure;
    }
    interrupt();
  });
  // There is nowhere left to report this one, and the results may still be wanted.
  process.stderr.on('error', () => {});

  process.once('beforeExit', reportEndlessWait);
  await runProgram(args);
  process.off('beforeExit', reportEndlessWait);
}

/** Node.js ends a process that has nothing left to wait for, and would call that a success. */
function reportEndlessWait(): void {
  printError('The command waits for a promise that can never settle. Check the files of --module');
  process.exitCode = ExitCode.failure;
}

/** Runs a command line, and sets the exit code. */
export async function runProgram(args: string[]): Promise<void> {
  try {
    const program = await createProgram(args[0]);
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = report(error);
  }
  process.exitCode = signalExitCode() ?? process.exitCode;
}

/** If the first word is no command's name, all are loaded, for the help and for suggestions. */
async function createProgram(firstWord: string): Promise<Command> {
  const program = new Command('ringdaq')
    .description('High-rate data acquisition: measure, record and watch streams of samples.')
    .version(packageVersion())
    .addHelpText('after', '\nEach command has its own --help, with examples.')
    .configureOutput({
      writeOut: (text) => writeText(process.stdout, text),
      writeErr: (text) => writeText(process.stderr, text),
    })
    .exitOverride();
  const named = COMMANDS.get(firstWord);
  for (const load of named ? [named] : COMMANDS.values()) {
    program.addCommand((await load()).copyInheritedSettings(program));
  }
  return program;
}

/** Tells the user what went wrong, once, and gives the exit code for it. */
function report(error: unknown): number {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode ? ExitCode.usage : ExitCode.success;
  if (isInterruption(error)) return ExitCode.failure;

  printError(messageOf(error));
  if (process.env.RINGDAQ_DEBUG && error instanceof Error) printDiagnostic(String(error.stack));
  return error instanceof UsageError ? ExitCode.usage : ExitCode.failure;
}
