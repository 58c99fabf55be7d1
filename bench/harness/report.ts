import { availableParallelism, cpus, release, type } from 'node:os';
import type { Figure, Result, Verdict } from './measure.js';

export const round3 = (value: number) =>
  value.toLocaleString('en', { maximumSignificantDigits: 3 });

export const machine = () =>
  `${cpus()[0].model}, ${availableParallelism()} cores, ${type()} ${release().split('-')[0]}, Node ${process.versions.node}`;

const costOf = ({ median, spread }: Figure) => `${round3(median)} ±${Math.round(100 * spread)} %`;

const extrasOf = ({ also }: Figure) =>
  Object.entries(also).map(([label, value]) => `${label} ${round3(value)}`);

export const isMissed = ({ ratio, target = 0 }: Verdict) => ratio < target;

const ratioOf = ({ ratio, peer }: Verdict) => `${round3(ratio)}× ${peer}`;

function ratioAndTargetOf(verdict: Verdict): string {
  if (!verdict.target) return ratioOf(verdict);
  const outcome = isMissed(verdict) ? ', MISSED' : '';
  return `${ratioOf(verdict)} (target ${round3(verdict.target)}${outcome})`;
}

function rowsOf({ figures, verdicts }: Result, describe: (verdict: Verdict) => string): string[][] {
  return Object.entries(figures).map(([name, figure]) => [
    name,
    costOf(figure),
    [...verdicts.filter(({ of }) => of === name).map(describe), ...extrasOf(figure)].join('; '),
  ]);
}

/** For the terminal, with our targets. */
export function asText(result: Result): string {
  const lines = rowsOf(result, ratioAndTargetOf).map(([name, cost, notes]) =>
    `  ${name.padEnd(26)}${cost.padStart(18)}   ${notes}`.trimEnd(),
  );
  return [`${result.name} (${result.unit})`, ...lines].join('\n');
}

/** For the manual, which states figures alone. */
export function asMarkdown(results: Result[]): string {
  const rows = results.flatMap((result) =>
    rowsOf(result, ratioOf).map((row, index) => [
      index === 0 ? `**${result.name}**, ${result.unit}` : '',
      ...row,
    ]),
  );
  const table = [
    ['Case', 'Contender', 'Cost', 'Speed, and other figures'],
    Array(4).fill('---'),
    ...rows,
  ];
  return [`Measured on: ${machine()}.`, '', ...table.map((row) => `| ${row.join(' | ')} |`)].join(
    '\n',
  );
}
