// The names that a JavaScript module exports. It is not imported, since that could move hardware.
import { readFile } from 'node:fs/promises';
import { init, parse } from 'es-module-lexer';
import { messageOf } from '../support/errors.js';
import { decodeText } from '../support/text.js';
import { UsageError } from './command.js';

/**
 * Gives undefined if the module's text does not show all the names. That is so for CommonJS, for
 * `export * from`, and for a default export, whose methods count as exports too.
 */
export async function readExportNames(path: string): Promise<string[] | undefined> {
  await init;
  try {
    const source = decodeText(await readFile(path));
    const [imports, exports, , isEsModule] = parse(source, path);
    const exportsAll = imports.some(({ ss, s }) => /^export\s*\*\s*from/.test(source.slice(ss, s)));
    const names = exports.map(({ n: name }) => name);
    return isEsModule && !exportsAll && !names.includes('default') ? names : undefined;
  } catch (cause) {
    throw new UsageError(`Cannot read --module ${path}: ${messageOf(cause)}`, { cause });
  }
}
