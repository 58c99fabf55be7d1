import { type InspectOptions, inspect } from 'node:util';

/**
 * What `console.log` shows of a class with private state: `Step { type: 'action', ... }`. Fields
 * that are empty, false or zero are left out, and times are shown as dates.
 */
export function inspectFields(
  className: string,
  fields: object,
  depth: number | null,
  options: InspectOptions,
): string {
  if (depth !== null && depth < 0) return `[${className}]`;
  const shown = Object.entries(fields)
    .filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value))
    .map(([name, value]) => [name, name.endsWith('At') ? new Date(value) : value]);
  // The lists in it are part of what it holds, so they do not count as a level.
  const deeper = { ...options, depth: depth === null ? null : depth + 1 };
  return `${className} ${inspect(Object.fromEntries(shown), deeper)}`;
}
