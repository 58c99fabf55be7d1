import { type Command, InvalidArgumentError, Option } from 'commander';
import { command, UsageError } from './command.js';
import { integer, positiveNumber } from './number-options.js';
import { type RunOptions, runSequence } from './run-sequence.js';
import { portOption } from './scope-options.js';
import { append, engineOption, sequenceArgument } from './sequence-options.js';
import { addSourceOptions, SOURCE_GROUP, SOURCE_HELP } from './source-options.js';
import { parseAssignment } from './variables.js';

export function runCommand(): Command {
  const run = command('run', {
    summary: 'run a Lua sequence',
    description:
      'Runs a sequence. What its scripts print goes to standard output, and its progress to ' +
      'standard error. It exits with 0 if the sequence finishes. Ctrl-C cancels it.',
    examples: [
      'ringdaq run examples/heartbeat --source ecg.wav --set level=1100',
      'ringdaq run examples/pulses --source "sim:pulses?noise=0.05" --scope',
      'adc-dump | ringdaq run trip.lua --source - --format s16le --rate 1M --out captures',
      'ringdaq run sweep --instrument gen=tcp://192.168.1.20:5025 --module stage.mjs --out run7',
      'ringdaq run sequences/ramp --step 3 --json',
    ],
  })
    .addArgument(sequenceArgument())
    .option('--set <name=value>', 'start with this variable; may be repeated', parseAssignment)
    .option('--step <number>', 'run only this step, counted from 1 as in check', integer(1))
    .addOption(engineOption())
    .option(
      '--instrument <name=address>',
      'give Lua a SCPI instrument at tcp://HOST:PORT, serial://DEVICE?baud=N or a VISA name; may be repeated',
      addInstrument,
    )
    .option(
      '--module <file>',
      "give Lua a JavaScript file's exported functions; may be repeated",
      append,
    )
    .option('--out <folder>', 'where results and save() write (default: here)')
    .option(
      '--exit-timeout <seconds>',
      'the time that on_exit may take (default: 10)',
      positiveNumber,
    )
    .option('--scope', 'serve a live page of the run and its source')
    .addOption(portOption().implies({ scope: true }))
    .option('--json', 'print a line of JSON for each message, then one for the result')
    .option('-q, --quiet', 'show no progress')
    .addOption(sourceOption('--source <source>', `what Lua's daq reads: ${SOURCE_HELP}`));

  return addSourceOptions(run).action(async (path: string, options: RunOptions) => {
    if (options.source === undefined) refuseSourceOptions(run);
    await runSequence(path, options);
  });
}

function addInstrument(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, address] = /^\s*(\w+)\s*=(.+)$/s.exec(text) ?? [];
  if (!name)
    throw new InvalidArgumentError('It must be name=address, such as gen=tcp://HOST:5025.');
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`There are two called ${name}.`);
  return { ...earlier, [name]: address.trim() };
}

function refuseSourceOptions(run: Command): void {
  const stray = run.options.find(
    (option) =>
      option.helpGroupHeading === SOURCE_GROUP && run.getOptionValueSource(option.attributeName()),
  );
  if (stray) throw new UsageError(`${stray.long} needs --source. For a pipe, add --source -`);
}

function sourceOption(flags: string, description: string): Option {
  return new Option(flags, description).helpGroup(SOURCE_GROUP);
}
