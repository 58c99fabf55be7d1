import { command, ExitCode } from './command.js';
import { diagnose } from './diagnosis.js';
import { formatTable } from './format.js';
import { print, printError, printJson, printWarning } from './output.js';

export function doctorCommand() {
  return command('doctor', {
    summary: 'show what ringdaq finds on this machine',
    description:
      'Shows the binary in use, the backend of buffers, the vector level of the kernels, and the ' +
      'system limits that bound acquisition. It exits with 1 if the native core does not work.',
    examples: ['ringdaq doctor', 'ringdaq doctor --json'],
  })
    .option('--json', 'print one JSON object')
    .action(doctor);
}

async function doctor({ json }: { json?: boolean }): Promise<void> {
  const facts = diagnose();
  if (json) {
    printJson(Object.fromEntries(facts.map(({ key, value }) => [key, value])));
  } else {
    const rows = facts.map(({ title, value, text }) => [title, text ?? String(value)]);
    for (const line of formatTable(rows)) print(line);
  }
  for (const { advice, fault } of facts) {
    if (advice) printWarning(advice);
    if (!fault) continue;
    printError(fault);
    process.exitCode = ExitCode.failure;
  }
}
