import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addon } from '../../lib/support/addon.js';
import { root, startScript } from './processes.js';

/** The interfaces that binding.d.ts is made of, each with the members at its top level. */
function declarations(path = 'binding.d.ts', found = new Map()) {
  const text = readFileSync(root + path, 'utf8').replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, '');
  for (const [, name, base, body] of text.matchAll(
    /^export interface (\w+)(?: extends (\w+))? \{$(.*?)^\}/gms,
  )) {
    const members = [...body.matchAll(/^ {2}(?:readonly )?(\w+)(.*?)(?=^ {2}\w|$(?!\n))/gms)];
    found.set(name, { base, members: new Map(members.map(([, member, type]) => [member, type])) });
  }
  for (const [, part] of text.matchAll(/^export type \* from '.*\/(\w+)\.js'/gm)) {
    declarations(`native/binding/${part}.d.ts`, found);
  }
  return found;
}

test('binding.d.ts declares exactly what the addon exports', () => {
  const interfaces = declarations();
  const membersOf = (name) => {
    const { base, members } = interfaces.get(name);
    return [...members.keys(), ...(base ? membersOf(base) : [])].sort();
  };

  const declared = {};
  for (const [name, { members }] of interfaces) {
    if (!name.endsWith('Binding')) continue;
    for (const [member, type] of members) {
      const instance = type.match(/\bnew \(.*?\)(?::| =>) (\w+);/s)?.[1];
      declared[member] = instance ? membersOf(instance) : [];
    }
  }

  const methodsOf = ({ prototype = {} }) =>
    Object.getOwnPropertyNames(prototype)
      .filter((name) => name !== 'constructor')
      .sort();
  const real = Object.entries(addon()).map(([name, value]) => [name, methodsOf(value)]);
  expect(declared).toEqual(Object.fromEntries(real));
});

test('a binary that does not load is reported with the platform and the remedy', async () => {
  const script = `import { Trigger } from 'ringdaq'; try { new Trigger() } catch (e) { console.log(e.code, e.message) }`;
  const { stdout } = await startScript(script, {
    env: { ...process.env, RINGDAQ_ADDON: 'missing.node' },
  }).done;
  expect(stdout).toMatch(
    new RegExp(`^ERR_ADDON_LOAD .*${process.platform}-${process.arch}.*cmake-js`, 's'),
  );
});
