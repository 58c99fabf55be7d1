// Who a commit is by, when the caller does not say.
import { hostname, userInfo } from 'node:os';
import type { Author } from '../types.js';
import type { Config } from './config.js';

/** The identity that git would use, or else the account's. */
export function defaultAuthor(config: Config): Author {
  const { GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, EMAIL } = process.env;
  const name = firstOf(GIT_AUTHOR_NAME, config.get('author.name'), config.get('user.name'));
  const email = firstOf(
    GIT_AUTHOR_EMAIL,
    config.get('author.email'),
    config.get('user.email'),
    EMAIL,
  );
  const account = accountName();
  return { name: name || account, email: email || `${account}@${firstOf(hostname())}` };
}

/** The first text that is not empty, without what would break a commit's author line. */
function firstOf(...texts: (string | undefined)[]): string {
  return texts.map((text) => text?.replace(/[<>\p{Cc}]/gu, '').trim()).find(Boolean) ?? '';
}

function accountName(): string {
  try {
    return firstOf(userInfo().username, 'ringdaq');
  } catch {
    // A container may run under a user ID that has no account.
    return 'ringdaq';
  }
}
