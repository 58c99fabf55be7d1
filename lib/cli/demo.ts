import { packagePath } from '../support/package-path.js';
import { command } from './command.js';
import { print, styled } from './output.js';
import { runSequence } from './run-sequence.js';

const SOURCE = 'sim:pulses?frequency=250&duty=0.125&amplitude=3.3&noise=0.15&seconds=2';
const RATE = 1_000_000;

export function demoCommand() {
  return command('demo', {
    summary: 'find and measure pulses in a simulated signal',
    description:
      'Runs the example sequence that comes with ringdaq on two seconds of a simulated noisy ' +
      'signal. It needs no hardware and writes no file.',
    examples: ['ringdaq demo'],
  }).action(demo);
}

async function demo(): Promise<void> {
  print('A simulated signal: 3.3 V pulses of 500 µs at 250 Hz, with 0.15 V of noise, at 1 MHz.\n');
  await runSequence(packagePath('examples/pulses'), { source: SOURCE, rate: RATE, quiet: true });
  if (process.exitCode) return;
  print(styled('dim', `\nThe sequence is in ${packagePath('examples/pulses')}`));
  print(styled('dim', 'Run it on your own signal: ringdaq run FOLDER --source signal.wav'));
}
