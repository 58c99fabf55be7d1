// Turns API Extractor's model of the declarations and their TSDoc into one Markdown page.
import { readFileSync } from 'node:fs';

/**
 * @typedef {object} Item
 * @property {string} kind
 * @property {string} canonicalReference
 * @property {string} [name]
 * @property {string} docComment
 * @property {{ text: string }[]} excerptTokens
 * @property {Item[]} [members]
 */

const SECTIONS = [
  ['Class', 'Classes'],
  ['Function', 'Functions'],
  ['Variable', 'Constants'],
  ['Interface', 'Interfaces'],
  ['TypeAlias', 'Types'],
];

/** @param {Item} item */
const signatureOf = ({ excerptTokens }) =>
  excerptTokens
    .map(({ text }) => text)
    .join('')
    .replace(/^(export )?(declare )?|\s*;?\s*$/g, '');

/**
 * The comment as Markdown, a paragraph per line.
 * @param {Item} item
 */
const textOf = ({ docComment }) =>
  docComment
    .replace(/^\/\*\*|\*\/\s*$/g, '')
    .replace(/^ \* ?/gm, '')
    .replace(/\{@link ([^}]+)\}/g, '`$1`')
    .replace(/@param (\w+) -?\s*/g, '`$1`: ')
    .replace(/@returns\s+/g, 'Returns: ')
    .replace(/@throws\s+/g, 'Throws ')
    .replace(/\\([@{}>])/g, '$1')
    .trim()
    .split(/\n\s*\n/)
    .map((paragraph) => paragraph.replace(/\s+/g, ' '));

/** @param {Item} member */
function rowOf(member) {
  const signature = signatureOf(member)
    .replace(/;\s*set .*/s, '')
    .replace(/^get (\w+)\(\)/, '$1');
  const cells = [`\`${signature.replace(/\s+/g, ' ')}\``, textOf(member).join(' ')];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

/**
 * @param {Item} item
 * @param {Item | undefined} previous
 */
function entryOf(item, previous) {
  const rows = item.members?.map(rowOf) ?? [];
  return [
    item.name === previous?.name ? '' : `### ${item.name}`,
    `\`\`\`ts\n${signatureOf(item)}\n\`\`\``,
    ...textOf(item),
    rows.length > 0 ? ['| Member | |', '| --- | --- |', ...rows].join('\n') : '',
  ].filter(Boolean);
}

/**
 * The overloaded members of `jobs` are declared as functions such as `statsJob`, which no user sees.
 * @param {string} model
 */
const withJobNames = (model) => model.replace(/\b(stats|spectrum|deinterleave)Job\b/g, 'jobs.$1');

/** @param {string} modelPath */
export function referenceOf(modelPath) {
  /** @type {Item[]} */
  const items = JSON.parse(withJobNames(readFileSync(modelPath, 'utf8'))).members[0].members;
  const sections = SECTIONS.flatMap(([kind, title]) => {
    const chosen = items.filter((item) => item.kind === kind);
    const names = [...new Set(chosen.map(({ name }) => name))];
    const index = names
      .map((name) => `[${name}](#${name?.toLowerCase().replace('.', '')})`)
      .join(' · ');
    return [`## ${title}`, index, ...chosen.flatMap((item, at) => entryOf(item, chosen[at - 1]))];
  });
  const head = ['# API reference', 'Generated from the TSDoc comments by `npm run api`.'];
  return `${[...head, ...sections].join('\n\n')}\n`;
}
