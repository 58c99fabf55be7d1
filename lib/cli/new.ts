import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { legalName, SEQUENCE_FILE } from '../store/names.js';
import { messageOf } from '../support/errors.js';
import { packagePath } from '../support/package-path.js';
import { command } from './command.js';
import { oneLine, print } from './output.js';

export function newCommand() {
  return command('new', {
    summary: 'make a sequence to start from',
    description:
      'Makes a folder with a small sequence that runs as it is, and with type definitions from ' +
      "which the Lua language server completes and explains ringdaq's functions in an editor.",
    examples: ['ringdaq new sweep', 'ringdaq new sequences/ramp'],
  })
    .argument('<folder>', 'a new or empty folder')
    .action(createSequence);
}

async function createSequence(folder: string): Promise<void> {
  const template = packagePath('templates/sequence');
  try {
    await mkdir(folder, { recursive: true });
    const names = await readdir(template);
    // Hidden files, such as those of git, may stay.
    const present = (await readdir(folder)).find((name) => name[0] !== '.' || names.includes(name));
    if (present) throw new Error(`it already holds ${present}. Name a new or empty folder`);
    for (const name of names) {
      const text = await readFile(join(template, name), 'utf8');
      const head =
        name === SEQUENCE_FILE ? `-- label: ${legalName(basename(resolve(folder)))}\n` : '';
      await writeFile(join(folder, name), head + text, { flag: 'wx' });
    }
  } catch (cause) {
    throw new Error(`Cannot make a sequence in ${folder}: ${messageOf(cause)}`, { cause });
  }
  const argument = /^[\w./\\:-]+$/.test(folder) ? folder : `"${oneLine(folder)}"`;
  print(`Made a sequence in ${oneLine(folder)}. Open that folder in your editor, and try\n`);
  print(`  ringdaq check ${argument}\n  ringdaq run ${argument}`);
}
