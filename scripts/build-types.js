import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fail, root, run } from './support.js';

/**
 * API Extractor turns `export type { SomeClass }` into the export of a value, which does not exist.
 * This makes such classes types again.
 * @param {string} declarations
 * @param {string[]} values
 */
function withTypeOnlyClasses(declarations, values) {
  /** @type {string[]} */
  const types = [];
  const rest = declarations.replace(
    /^export (declare (?:abstract )?class (\w+))/gm,
    (line, unexported, name) => {
      if (values.includes(name)) return line;
      types.push(name);
      return unexported;
    },
  );
  return `${rest}\nexport type { ${types.join(', ')} };\n`;
}

/**
 * Rolls what lib/index.ts exports into dist/index.d.ts, so that nothing internal is declared to
 * users. Leaves the report and the model that scripts/api.js needs in build/api.
 * @param {string[]} values The names that dist/index.js really exports.
 */
export async function buildTypes(values) {
  const { Extractor, ExtractorConfig } = await import('@microsoft/api-extractor');
  const scratch = join(root, 'build/api');
  rmSync(scratch, { recursive: true, force: true });
  run(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json']);
  const entry = join(scratch, 'lib/index.d.ts');
  const compilerOptions = {
    module: 'nodenext',
    target: 'esnext',
    strict: true,
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
    skipLibCheck: true,
  };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: {
        enabled: true,
        reportFileName: 'typescript',
        reportFolder: scratch,
        reportTempFolder: join(scratch, 'new'),
        includeForgottenExports: true,
      },
      dtsRollup: { enabled: true, untrimmedFilePath: join(scratch, 'index.d.ts') },
      docModel: {
        enabled: true,
        apiJsonFilePath: join(scratch, 'model.json'),
        includeForgottenExports: true,
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: true,
    messageCallback(message) {
      message.handled = message.logLevel !== 'error';
    },
  });
  if (!succeeded) fail('The type declarations in build/api have errors.');

  const rolled = withTypeOnlyClasses(readFileSync(join(scratch, 'index.d.ts'), 'utf8'), values);
  for (const file of ['dist/index.d.mts', 'dist/index.d.ts']) {
    writeFileSync(join(root, file), `/// <reference types="node" />\n\n${rolled}`);
  }
}
