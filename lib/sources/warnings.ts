import type { Warn } from '../formats/content.js';

const FEW = 5;

/**
 * For what may happen all night. A ring keeps only its first warnings, and one kind must not take
 * the room of all others.
 * @param last Said in place of the rest.
 */
export function firstFew(warn: Warn, last?: string): Warn {
  const said = new Set<string>();
  return (text) => {
    if (said.size < FEW) said.add(text);
    if (said.has(text)) warn(text);
    else if (last) warn(last);
  };
}
