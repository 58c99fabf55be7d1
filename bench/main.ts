// npm run bench -- [FILTER...] [--write]
// Runs the cases whose name contains a filter. --write puts the figures into docs/performance.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { cases } from './cases/index.js';
import { asChart } from './harness/chart.js';
import { measure, type Result } from './harness/measure.js';
import { inRepository } from './harness/paths.js';
import { asMarkdown, asText, isMissed, machine } from './harness/report.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { write: { type: 'boolean' } },
});
const matches = (name: string) =>
  positionals.length === 0 ||
  positionals.some((word) => name.toLowerCase().includes(word.toLowerCase()));

const chosen = [...cases.entries()].filter(([, { name }]) => matches(name));
if (chosen.length === 0 || (values.write && positionals.length > 0)) {
  console.error('Give --write alone, or a part of one of these names:');
  for (const { name } of cases) console.error(`  ${name}`);
  process.exit(2);
}

console.log(`${machine()}\n`);
const results: Result[] = [];
for (const [index, benchmark] of chosen) {
  const missing = benchmark.requires?.find((peer) => !peer.isInstalled());
  if (missing) {
    console.log(`${benchmark.name}\n  Skipped: it needs Debian's ${missing.debianPackage}\n`);
    continue;
  }
  const result = await measure(index, benchmark);
  results.push(result);
  console.log(`${asText(result)}\n`);
}
const targets = results.flatMap(({ verdicts }) => verdicts).filter(({ target }) => target);
console.log(
  `${targets.filter((verdict) => !isMissed(verdict)).length} of ${targets.length} targets met`,
);

if (values.write) {
  const page = inRepository('docs/performance.md');
  const figures = /(?<=<!-- figures -->\n).*(?=\n<!-- end of figures -->)/s;
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(figures, () => asMarkdown(results)),
  );
  writeFileSync(inRepository('docs/performance.svg'), asChart(results));
}
