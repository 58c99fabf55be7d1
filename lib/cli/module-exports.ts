// The names that a JavaScript module exports. It is not imported, since that could move hardware.
import { readFile } from 'node:fs/promises';
import { init, parse } from 'es-module-lexer';
import { messageOf } from '../support/errors.js';
import { decodeText } from '../support/text.js';
import { UsageError } from './command.js';

/** Gives nothing if its text does not tell them all: for CommonJS, and with `export * from`. */
export async function readExportNames(path: string): Promise<string[] | undefined> {
  await init;
  try {
    const source = decodeText(await readFile(path));
    const [imports, exports, , isEsModule] = parse(source, path);
    const exportsAll = imports.some(({ ss, s }) => /^export\s*\*\s*from/.test(source.slice(ss, s)));
    return isEsModule && !exportsAll ? exports.map(({ n: name }) => name) : undefined;
  } catch (cause) {
    throw new UsageError(`Cannot read --module ${path}: ${messageOf(cause)}`, { cause });
  }
}
