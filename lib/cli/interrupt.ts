import { constants } from 'node:os';
import { ExitCode } from './command.js';
import { printDiagnostic } from './output.js';

// npm and npx pass on a Ctrl-C that the terminal has already sent to the whole process group.
const ECHO_MS = 100;
/** How long a command may take to stop before the user is told how to end it at once. */
const PATIENCE_MS = 500;

const stopping = new AbortController();
let listening = false;
let firstSignal: { exitCode: number; time: number } | undefined;

/**
 * Aborts on Ctrl-C, on SIGTERM or SIGHUP, and when standard output is closed. From this call on,
 * the command must stop by itself when that happens; a second Ctrl-C ends the process at once.
 * Whether the command then returns or throws the abort, program.ts sets the exit code.
 */
export function interruption(): AbortSignal {
  if (!listening) {
    listening = true;
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(name, onSignal);
  }
  return stopping.signal;
}

/** Asks the command to stop, as Ctrl-C does. */
export function interrupt(): void {
  stopping.abort();
}

/** Whether `error` only says that the command stopped when asked to. */
export function isInterruption(error: unknown): boolean {
  const { aborted, reason } = stopping.signal;
  return aborted && (error === reason || (error instanceof Error && error.name === 'AbortError'));
}

/** The shell's exit code for the signal that stopped the command, if one did. */
export function signalExitCode(): number | undefined {
  return firstSignal?.exitCode;
}

function onSignal(name: NodeJS.Signals): void {
  const time = performance.now();
  if (firstSignal) {
    if (time - firstSignal.time > ECHO_MS) process.exit(firstSignal.exitCode);
    return;
  }
  const exitCode = name === 'SIGINT' ? ExitCode.interrupted : 128 + constants.signals[name];
  firstSignal = { exitCode, time };
  const notice = 'Still stopping. Press Ctrl-C again to exit at once.';
  setTimeout(printDiagnostic, PATIENCE_MS, notice).unref();
  interrupt();
}
