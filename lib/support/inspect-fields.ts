import { type InspectOptions, inspect } from 'node:util';

/**
 * What `console.log` shows of a class with private state: `Step { type: 'action', ... }`. Fields
 * that are empty, false or zero are left out, and those named `...At` are shown as dates.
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
  // One level more, so that a field's list is shown wherever the object itself is.
  const deeper = { ...options, depth: depth === null ? null : depth + 1 };
  return `${className} ${inspect(Object.fromEntries(shown), deeper)}`;
}
