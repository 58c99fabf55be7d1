import type { Warn } from '../formats/content.js';

const FEW = 5;

/**
 * Passes on only the first few different warnings. A ring keeps a limited number, and a kind that
 * repeats must not take the room of all others.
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
