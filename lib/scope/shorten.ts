export const MAX_LABEL = 200;

export function shorten(text: string, limit: number): string {
  // A copy, since a slice would keep the whole of a huge string alive.
  return text.length > limit ? `${Buffer.from(text.slice(0, limit))}…` : text;
}
