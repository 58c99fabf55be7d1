import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { blocks, claimOf, pages, project } from './support/manual.js';
import { root, start, startCli } from './support/processes.js';
import { tempFolder } from './support/temp.js';

// A block that is saved as a file needs the commands around it, so docs.slow.test.ts runs those.
const examples = blocks.filter(({ language, file }) => language === 'js' && !file);

test.runIf(process.platform === 'linux').each(examples)(
  'the example at $place runs, and prints what it claims',
  async ({ source }) => {
    const cwd = project();
    writeFileSync(join(cwd, 'example.mjs'), source);
    const { code, stdout, stderr } = await start(process.execPath, ['example.mjs'], { cwd }).done;
    expect(code, stderr).toBe(0);
    const claim = claimOf(source);
    if (claim) expect(stdout).toMatch(claim);
  },
);

test.each([
  ['f(); //> 1 2', '1\t2\n', true],
  ['f(); //> 1 2', '12\n', false],
  ['f(); //> 1.5', '125\n', false],
  ['f(); //> 1', '10\n', false],
  ['f(); //> 1', '1\n2\n', false],
  ['f(); //> 1', '', false],
  ['#> 1.41...', '1.41421\n', true],
  ['#> 1.41...', '1.41\nmore\n', false],
  ['--> a\n--> ...\n--> z', 'a\nb\nc\nz\n', true],
  ['--> a\n--> b', 'b\na\n', false],
])('that %j claims the output %j is %s', (source, output, holds) => {
  expect(claimOf(source).test(output)).toBe(holds);
});

const commands = [...pages[0].text.matchAll(/^npx ringdaq ([^#\n]*)/gm)].map(([, line]) =>
  line.trim(),
);

test.each(commands)("the README's `ringdaq %s` starts, and ends in order", async (line) => {
  const cwd = tempFolder();
  const args = line.replaceAll("'", '').replace(':9000', ':0').split(' ');
  const { child, done } = startCli(args, { cwd });
  // These two go on until they are stopped.
  if (args[0] === 'scope')
    await Promise.race([once(child.stdout, 'data'), once(child.stderr, 'data')]);
  if (args[0] === 'record') await vi.waitUntil(() => existsSync(join(cwd, 'run.wav')), 50_000);
  if (args[0] !== 'demo') child.kill('SIGINT');
  expect(await done).toMatchObject({
    code: args[0] === 'demo' ? 0 : 130,
    stderr: expect.not.stringContaining('error'),
  });
});

test('every link in the docs leads to a file, and to a heading of it', () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap(({ page, text }) =>
    [
      ...text
        .replace(/^```.*?^```$|`[^`\n]*`/gms, '')
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ]
      .filter(([, file, anchor]) => {
        const path = file ? join(root, page, '..', file) : root + page;
        return (
          !existsSync(path) || (anchor && !anchorsOf(readFileSync(path, 'utf8')).includes(anchor))
        );
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the README's table lists every page", () => {
  const table = pages[0].text.split('\n## Manual\n')[1];
  expect(pages.slice(1).filter(({ page }) => !table.includes(`](${page})`))).toEqual([]);
});
