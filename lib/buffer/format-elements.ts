import { type InspectOptions, inspect } from 'node:util';

interface Indexed {
  readonly size: number;
  at(index: number): unknown;
}

/** The buffers being formatted right now. An Array buffer can contain itself. */
const inProgress = new Set<Indexed>();

/** The elements as `console.log` shows an array. Only those that are shown are read. */
export function formatElements(
  buffer: Indexed,
  depth: number | null,
  options: InspectOptions,
): string {
  if (inProgress.has(buffer)) return '[Circular]';
  const length = Math.min(buffer.size, options.maxArrayLength ?? Infinity);
  const shown = Array.from({ length }, (_, index) => buffer.at(index));
  const more = buffer.size - shown.length;
  if (more > 0)
    shown.push({ [inspect.custom]: () => `... ${more} more item${more > 1 ? 's' : ''}` });
  inProgress.add(buffer);
  try {
    return inspect(shown, { ...options, depth, maxArrayLength: null });
  } finally {
    inProgress.delete(buffer);
  }
}
