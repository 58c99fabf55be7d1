// The manual's pages, their examples, and the output that those claim.
//
// A comment that begins with `//>`, `#>` or `-->` is a line of output. In it, `...` stands for any
// text, and on a line of its own for any lines. An example that claims output must claim all of it.
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './processes.js';
import { tempFolder } from './temp.js';

export const pages = ['README.md', ...readdirSync(`${root}docs`).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: readFileSync(root + page, 'utf8') }));

/** Every fenced block, with the heading that it stands under. */
export const blocks = pages.flatMap(({ page, text }) => {
  let heading = '';
  return [...text.matchAll(/^#+ ([^\n]*)|^```(\w*)\n(.*?)^```$/gms)].flatMap((match) => {
    const [, title, language, source] = match;
    heading = title ?? heading;
    if (title) return [];
    const place = `${page}:${text.slice(0, match.index).split('\n').length}`;
    // A first line such as `-- sweep.lua` tells the reader to save the block under that name.
    const file = /^(?:\/\/|#|--) ([\w-]+\.\w+)\n/.exec(source)?.[1];
    return [{ page, heading, place, language, source, file }];
  });
});

/** Matches all of `text` and nothing else. Blanks may differ in kind and number. */
export function patternOf(text) {
  const lines = text.split('\n').map((line) => {
    if (line.trim() === '...') return '(?:.*\\n)*';
    const pattern = line
      .trim()
      .split('...')
      .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/\s+/g, '[ \\t]+'))
      .join('.*');
    return `[ \\t]*${pattern}[ \\t]*\\n`;
  });
  return new RegExp(`^${lines.join('')}$`);
}

/** The pattern of the output that an example claims, or undefined if it claims none. */
export function claimOf(source) {
  const lines = [...source.matchAll(/(?:^|\s)(?:\/\/|#|--)>(.*)/gm)].map(([, line]) => line);
  return lines.length > 0 ? patternOf(lines.join('\n')) : undefined;
}

/** A user's project with the package installed. */
export function project() {
  const folder = tempFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/ringdaq'), 'junction');
  symlinkSync(`${root}node_modules/koffi`, join(folder, 'node_modules/koffi'), 'junction');
  symlinkSync(`${root}examples`, join(folder, 'examples'), 'junction');
  return folder;
}
