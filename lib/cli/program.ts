import { Command, CommanderError } from 'commander';
import { messageOf } from '../support/errors.js';
import { checkCommand } from './check.js';
import { ExitCode, UsageError } from './command.js';
import { demoCommand } from './demo.js';
import { doctorCommand } from './doctor.js';
import { infoCommand } from './info.js';
import { isInterruption, signalExitCode } from './interrupt.js';
import { listCommand } from './list.js';
import { newCommand } from './new.js';
import { printDiagnostic, printError, writeText } from './output.js';
import { publishCommand } from './publish.js';
import { recordCommand } from './record.js';
import { runCommand } from './run.js';
import { scopeCommand } from './scope.js';
import { statsCommand } from './stats.js';
import { packageVersion } from './version.js';

const commands = [
  runCommand,
  infoCommand,
  statsCommand,
  recordCommand,
  publishCommand,
  scopeCommand,
  newCommand,
  checkCommand,
  listCommand,
  doctorCommand,
  demoCommand,
];

/** Runs a command line, by default the process's own, and sets the exit code. */
export async function runProgram(args?: string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, args && { from: 'user' });
  } catch (error) {
    process.exitCode = report(error);
  }
  process.exitCode = signalExitCode() ?? process.exitCode;
}

function createProgram(): Command {
  const program = new Command('ringdaq')
    .description('High-rate data acquisition: measure, record and watch streams of samples.')
    .version(packageVersion())
    .addHelpText('after', '\nEach command has its own --help, with examples.')
    .configureOutput({
      writeOut: (text) => writeText(process.stdout, text),
      writeErr: (text) => writeText(process.stderr, text),
    })
    .exitOverride();
  for (const create of commands) program.addCommand(create().copyInheritedSettings(program));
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
