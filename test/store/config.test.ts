import { dirname, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { readConfig } from '../../lib/store/git/config.js';
import { tempFolder } from '../support/temp.js';
import { git, gitWith, writeTree } from './support.js';

afterEach(() => void vi.unstubAllEnvs());

const SYNTAX = String.raw`
# [no] comment = 1
[Plain] Key = one two ; remark
[quoted] # remark
	spaces = " a # b "
	escapes = a\"b\\c\td
	joined = one\
two
	flag
	empty =
	last = 1
	last = 2
[with "Sub.\"section"]
	key = é
[old.Style]
	key = [x]
[include]
	path = parts/relative
	path = ~/parts/home
	path = missing
[order]
	key = after
`;

test('settings, includes and their conditions are read as git reads them', () => {
  const home = tempFolder();
  const conditions = [
    ...[
      '~/work/',
      '~/work',
      '~/Work/',
      '~/work/lab (1)/.git',
      './work/',
      `${home}/`,
      'work/',
      'ork/',
    ],
    ...['**/lab*/', '~/*/.git', '~/**/.git', '~/w?rk/', '~/[v-x]ork/', '~/[!w]ork/', '~/w**/.git'],
  ].map((pattern) => `gitdir:${pattern}`);
  conditions.push(
    ...[
      'gitdir/i:~/WORK/',
      'onbranch:shift/',
      'onbranch:shift',
      'onbranch:shift/n*',
      'onbranch:*h*/*i*h*',
      'onbranch:*t*t*',
      `onbranch:${'*?'.repeat(40)}`,
      'unknown:x',
    ],
    ...['hasconfig:remote.*.url:https://example.org/**', 'hasconfig:remote.*.url:ssh://**'],
  );
  const includes = conditions.map(
    (condition, i) => `[includeIf "${condition}"]\npath = parts/${i}\n`,
  );
  writeTree(home, {
    '.gitconfig': `\ufeff${SYNTAX}${includes.join('')}`.replaceAll('\n', '\r\n'),
    '.config/git/config': '[xdg]\nkey = 1\n[quoted]\nlast = 0',
    'parts/relative': '[order]\nkey = included\n[include]\npath = nested',
    'parts/nested': '[nested]\nkey = 1',
    'parts/home': '[home]\nkey = 1',
    'work/lab (1)/file': '',
    ...Object.fromEntries(conditions.map((text, i) => [`parts/${i}`, `[met]\nc${i} = "${text}"`])),
  });
  const gitdir = join(home, 'work/lab (1)/.git');
  git(dirname(gitdir), 'init', '-qb', 'shift/night');
  git(dirname(gitdir), 'remote', 'add', 'origin', 'https://example.org/lab/store.git');

  const variables = {
    HOME: home,
    XDG_CONFIG_HOME: '',
    GIT_CONFIG_GLOBAL: undefined,
    GIT_CONFIG_NOSYSTEM: '1',
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  const gits = gitWith(variables, dirname(gitdir), 'config', '--list', '-z')
    .split('\0')
    .filter((setting) => setting && !setting.startsWith('user.'))
    .map((setting) => (setting.includes('\n') ? setting.split('\n') : [setting, 'true']));
  expect(gits.filter(([name]) => name.startsWith('met.')).length).toBeGreaterThan(10);
  expect(readConfig(gitdir, 'refs/heads/shift/night')).toEqual(new Map(gits));
});
