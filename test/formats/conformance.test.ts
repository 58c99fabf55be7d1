import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ringdaq } from '../cli/in-process.js';
import { root } from '../support/processes.js';

const folder = `${root}test/fixtures/conformance/files`;
const cases = Object.entries(JSON.parse(readFileSync(`${folder}/expected.json`, 'utf8')));

/** Our words for what the cases must warn of. */
const WARNINGS = {
  'the times are uneven': /not evenly spaced/,
  'the first line was left out': /first line .* left out/,
  'the time column names no unit and is read as seconds': /no unit, and are read as seconds/,
};

test.for(cases)('%s', async ([name, wanted]) => {
  const { rate, rateTolerance = 1e-9, warning, ...figures } = wanted;
  const { code, stdout, stderr } = await ringdaq('stats', `${folder}/${name}`, '--json');
  expect(code, stderr).toBe(0);
  const found = JSON.parse(stdout);
  expect(found).toMatchObject({ ...figures, lost: 0 });
  if (rate === null) expect(found.rate).toBeNull();
  else expect(Math.abs(found.rate / rate - 1)).toBeLessThan(rateTolerance);
  if (warning) expect(stderr).toMatch(WARNINGS[warning]);
});
