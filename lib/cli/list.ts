import { readdirSync } from 'node:fs';
import type { LoadedEntry } from '../store/load.js';
import { loadAll } from '../store/load.js';
import { isSequenceFile } from '../store/names.js';
import { command, ExitCode } from './command.js';
import { formatTable } from './format.js';
import { oneLine, print, printDiagnostic, printError, printJson, styled } from './output.js';

export function listCommand() {
  return command('list', {
    summary: 'list the sequences in a store',
    description:
      'Lists the sequences in a store, by name. It needs no git repository and makes none. ' +
      'It exits with 1 if a sequence does not load.',
    examples: ['ringdaq list sequences', 'ringdaq list sequences --json'],
  })
    .argument('<store>', 'a folder of sequence folders')
    .option('--json', 'print one JSON array')
    .action(list);
}

async function list(store: string, { json }: { json?: boolean }): Promise<void> {
  const listed = await loadAll(store);
  if (json) printJson(listed.map(toJson));
  else if (listed.length === 0) printDiagnostic(await describeEmpty(store));
  else printTable(listed);

  for (const { error } of listed) {
    if (error === undefined) continue;
    printError(error);
    process.exitCode = ExitCode.failure;
  }
}

async function describeEmpty(store: string): Promise<string> {
  return readdirSync(store).some(isSequenceFile)
    ? `${store} is one sequence, not a store of them. To see its steps, use ringdaq check`
    : `There are no sequences in ${store}`;
}

function toJson({ name, id, path, sequence, error }: LoadedEntry): object {
  if (!sequence) return { name, id, path, error };
  const { label, size: steps, engine, tags, maintainers, autorun, disabled } = sequence;
  return { name, id, path, label, steps, engine, tags, maintainers, autorun, disabled };
}

function printTable(listed: LoadedEntry[]): void {
  const rows = listed.map(({ name, id, sequence }) => {
    if (!sequence) return [name, id, '', '', '(does not load)'];
    const notes = [sequence.disabled && '(disabled)', sequence.autorun && '(autorun)'];
    const label = [oneLine(sequence.label), ...notes].filter(Boolean).join(' ');
    return [name, id, String(sequence.size), sequence.tags.join(' '), label];
  });
  const [heading, ...lines] = formatTable([['NAME', 'ID', 'STEPS', 'TAGS', 'LABEL'], ...rows], [2]);
  print(styled('bold', heading));
  for (const line of lines) print(line);
}
