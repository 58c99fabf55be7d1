// Which header a comment was probably meant to be.

/** What people write for a header when they do not recall its name. Only letters are compared. */
const OTHER_NAMES: Record<string, RegExp> = {
  'use context variable names': /^(?:uses?|used)?(?:context)?(?:var|variable)s?(?:names?)?$/,
  timeout: /^(?:timeoutms|timelimit)$/,
  disabled: /^enabled?$/,
};

/** `-- key: value` or `-- key = value`, with any number of dashes. */
const KEY_AND_VALUE = /^\s*--+(?<key>[a-z\s_-]{1,80})[:=](?<value>.*)$/is;

/** The one of `keys` that a comment resembles, and the value that the comment gives it. */
export function resembledHeader<Key extends string>(
  comment: string,
  keys: readonly Key[],
): { key: Key; value: string } | undefined {
  const match = KEY_AND_VALUE.exec(comment)?.groups;
  if (!match) return undefined;
  const written = lettersOf(match.key);
  const key = keys.find(
    (key) => withinOneTypo(written, lettersOf(key)) || OTHER_NAMES[key]?.test(written),
  );
  return key && { key, value: match.value };
}

/** Equal but for one letter added, dropped or changed, or two neighbours swapped. */
export function withinOneTypo(a: string, b: string): boolean {
  const shorter = Math.min(a.length, b.length);
  let start = 0;
  while (start < shorter && a[start] === b[start]) start++;
  let end = 0;
  while (start + end < shorter && a.at(-1 - end) === b.at(-1 - end)) end++;
  const [x, y] = [a, b].map((word) => word.slice(start, word.length - end));
  return (x.length <= 1 && y.length <= 1) || (x.length === 2 && y === x[1] + x[0]);
}

const lettersOf = (text: string) => text.toLowerCase().replace(/[^a-z]/g, '');
