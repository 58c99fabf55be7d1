// git's configuration, as git-config(1) describes it. isomorphic-git reads one file and no includes.
import { readFileSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

/** Values by `section.key` or `section.subsection.key`, with section and key in lower case. */
export type Config = Map<string, string>;

// As in git, which treats deeper nesting as a cycle.
const MAX_INCLUDE_DEPTH = 10;

const SECTION = /\[(?<section>[\w.-]+)(?:\s+"(?<subsection>(?:[^"\\\n]|\\.)*)")?\]/;
const SETTING = /(?<key>[a-z][\w-]*)[ \t]*(?:=(?<value>(?:"(?:[^"\\\n]|\\.)*"|\\.|[^"\\\n#;])*))?/;
const TOKEN = new RegExp(`${SECTION.source}|${SETTING.source}|[#;][^\\n]*`, 'gis');
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', b: '\b', '\n': '' };

/** What git would use in a repository, when `HEAD` is at the ref `branch`. */
export function readConfig(gitdir: string, branch = ''): Config {
  const { GIT_CONFIG_NOSYSTEM, GIT_CONFIG_SYSTEM, GIT_CONFIG_GLOBAL, XDG_CONFIG_HOME } =
    process.env;
  const own = join(gitdir, 'config');
  const files = [
    ...(isTrue(GIT_CONFIG_NOSYSTEM) ? [] : [GIT_CONFIG_SYSTEM ?? '/etc/gitconfig']),
    ...(GIT_CONFIG_GLOBAL === undefined
      ? [join(XDG_CONFIG_HOME || expandHome('~/.config'), 'git/config'), expandHome('~/.gitconfig')]
      : [GIT_CONFIG_GLOBAL]),
    own,
    join(gitdir, 'config.worktree'),
  ];

  const config: Config = new Map();
  const read = (file: string, parents: string[]) => {
    if (parents.includes(file) || parents.length > MAX_INCLUDE_DEPTH) return;
    for (const [name, value] of readSettings(file)) {
      config.set(name, value);
      const condition = /^includeif\.(.*)\.path$/.exec(name)?.[1];
      if (name === 'include.path' || (condition && holds(condition, { file, gitdir, branch }))) {
        read(resolve(dirname(file), expandHome(value)), [...parents, file]);
      }
    }
  };
  for (const file of files) read(file, []);
  return config;
}

/** The settings of one file in order, without those of its includes. */
export function* readSettings(file: string): Generator<[name: string, value: string]> {
  let prefix = '';
  for (const { groups } of readOrEmpty(file).replaceAll('\r\n', '\n').matchAll(TOKEN)) {
    const { section, subsection, key, value = 'true' } = groups ?? {};
    if (section) prefix = `${section.toLowerCase()}.`;
    if (subsection) prefix += `${subsection.replace(/\\(.)/g, '$1')}.`;
    if (key) yield [prefix + key.toLowerCase(), unquote(value)];
  }
}

export const isTrue = (value = ''): boolean => !/^(?:false|no|off|0|)$/i.test(value);

const unquote = (value: string) =>
  value.trim().replace(/\\(.)|"/gs, (_, escaped = '') => ESCAPES[escaped] ?? escaped);

/** Whether the condition of an `includeIf` in `file` is met. */
function holds(
  condition: string,
  where: { file: string; gitdir: string; branch: string },
): boolean {
  const [, kind, pattern] = /^(hasconfig:remote\.\*\.url|[^:]*):(.*)/.exec(condition) ?? [];
  switch (kind) {
    case 'gitdir':
    case 'gitdir/i': {
      const path = slashed(expandHome(pattern, realPath)).replace(/^\.(?=\/)/, () =>
        slashed(dirname(realPath(where.file))),
      );
      const anchored = /^(?:[a-z]:)?\//i.test(path) ? path : `**/${path}`;
      return matches(anchored, slashed(where.gitdir), kind === 'gitdir/i');
    }
    case 'onbranch':
      return where.branch.startsWith('refs/') && matches(`refs/heads/${pattern}`, where.branch);
    case 'hasconfig:remote.*.url':
      return [...readSettings(join(where.gitdir, 'config'))].some(
        ([name, url]) => /^remote\..*\.url$/.test(name) && matches(pattern, url),
      );
    default:
      return false;
  }
}

/** git's glob patterns, in which a final slash stands for all that is below. */
function matches(pattern: string, text: string, ignoreCase = false): boolean {
  const source = pattern
    .replace(/\/$/, '/**')
    .replace(/(?<=^|\/)\*\*(?:\/|$)|\*+|\[[!^]?[\w-]+\]|\W/g, (token, at, whole) => {
      if (token === '**/') return '(?:.*/)?';
      if (token === '**' && whole[at - 1] === '/' && at + 2 === whole.length) return '.*';
      if (token[0] === '*') return '[^/]*';
      if (token === '?') return '[^/]';
      return token.length > 1 ? token.replace('!', '^') : `\\${token}`;
    })
    // Between two stars the first fit is as good as any. Trying the others takes exponential time.
    .replace(
      /\[\^\/\]\*([^*]*?)(?=\[\^\/\]\*)/g,
      (_, between, at) => `(?=(?<s${at}>[^/]*?${between}))\\k<s${at}>`,
    );
  try {
    return new RegExp(`^${source}$`, ignoreCase ? 'i' : '').test(text);
  } catch {
    // A range such as [z-a].
    return false;
  }
}

const slashed = (path: string) =>
  process.platform === 'win32' ? path.replaceAll('\\', '/') : path;

function expandHome(path: string, adjust = (home: string) => home): string {
  try {
    return path.replace(/^~(?=\/)/, () => adjust(process.env.HOME || homedir()));
  } catch {
    // A container may run under a user ID that has no account.
    return path;
  }
}

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** Most of these files do not exist, and another account's may be unreadable. */
function readOrEmpty(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}
