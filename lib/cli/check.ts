import type { EngineName } from '../lua/values.js';
import type { Sequence } from '../sequence/sequence.js';
import type { Step } from '../sequence/step.js';
import { command, ExitCode } from './command.js';
import { examine } from './findings.js';
import { formatCount } from './format.js';
import { oneLine, print, printError, printWarning, styled } from './output.js';
import { append, engineOption, openSequence, sequenceArgument } from './sequence-options.js';

const MAX_EXCERPT_LENGTH = 60;

export function checkCommand() {
  return command('check', {
    summary: "show a sequence's outline and its faults, without running it",
    description:
      'Prints the outline of a sequence, and reports faults in its headers, its structure and its ' +
      'Lua syntax without running it. It warns of unknown globals, and of variables that a step ' +
      'uses but does not list. It exits with 1 if there is an error. The options tell it what ' +
      'the run will define; it connects to no instrument and runs no module.',
    examples: [
      'ringdaq check examples/heartbeat',
      'ringdaq check sweep --instrument gen --module stage.mjs',
      'ringdaq check probe.lua --engine fengari',
    ],
  })
    .addArgument(sequenceArgument())
    .addOption(engineOption())
    .option('--instrument <name[=address]>', 'an instrument of the run; may be repeated', addName)
    .option('--module <file>', 'a module of the run; may be repeated', append)
    .option(
      '--set <name[=value]>',
      'a variable of the run of a .lua file; may be repeated',
      addName,
    )
    .action(check);
}

interface CheckOptions {
  engine?: EngineName;
  instrument?: string[];
  module?: string[];
  set?: string[];
}

const addName = (text: string, earlier?: string[]) => append(text.split('=')[0].trim(), earlier);

async function check(path: string, options: CheckOptions): Promise<void> {
  const { engine, instrument, module: modules = [], set: variables = [] } = options;
  const parsed = await openSequence(path, engine, { allowErrors: true });
  const inputs = { instruments: instrument, modules, variables };
  const { findings, instruments } = await examine(parsed, inputs);

  printOutline(parsed.sequence);
  print();
  if (instruments.length > 0) print(`Instruments: ${instruments.join(', ')}`);
  for (const { severity, place, message } of findings) {
    (severity === 'error' ? printError : printWarning)(oneLine(`${place}: ${message}`));
  }
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const counts = [formatCount(errors, 'error'), formatCount(findings.length - errors, 'warning')];
  print(findings.length === 0 ? 'No problems found' : counts.join(', '));
  if (errors > 0) process.exitCode = ExitCode.failure;
}

function printOutline(sequence: Sequence): void {
  const title = oneLine(sequence.label || sequence.name || sequence.id);
  const facts = [formatCount(sequence.size, 'step'), sequence.engine, ...limitsOf(sequence)];
  print(`${styled('bold', title)} ${styled('dim', `(${facts.join(', ')})`)}`);

  const width = String(sequence.size).length;
  for (const [index, step] of sequence.steps.entries()) {
    const number = styled('dim', String(index + 1).padStart(width + 2));
    const type = '  '.repeat(step.level) + styled(step.disabled ? 'dim' : 'cyan', step.type);
    const variables = step.variables.length > 0 ? `[${step.variables.join(', ')}]` : '';
    const notes = [variables, ...limitsOf(step).map((limit) => `(${limit})`)].filter(Boolean);
    const parts = [type, caption(step), ...notes.map((note) => styled('dim', note))];
    print(`${number}  ${parts.filter(Boolean).join(' ')}`);
  }
}

function limitsOf({ timeout, disabled }: Sequence | Step): string[] {
  const limits = timeout === Infinity ? [] : [`timeout ${timeout} ms`];
  return disabled ? [...limits, 'disabled'] : limits;
}

/** The label, or failing that the start of the script. */
function caption({ label, script }: Step): string {
  if (label) return oneLine(label);
  const code = script.trim();
  const excerpt = code.slice(0, MAX_EXCERPT_LENGTH).split('\n')[0];
  return oneLine(excerpt === code ? code : `${excerpt} ...`);
}
