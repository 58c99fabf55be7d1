// JSON whose lists can be far longer than a string can, and so are read entry by entry.

const MAX_DEPTH = 16;
const MAX_ENTRY_LENGTH = 4096;
const MAX_REST_LENGTH = 1 << 24;

export type EntryHandlers = Record<string, (entry: Record<string, unknown>) => void>;

/**
 * Parses a JSON object. Where a field has a handler, it must be a list of flat objects. Those go to
 * the handler one by one, and the result has an empty list there.
 * @throws SyntaxError, also for JSON that is nested more deeply, or is longer, than any sidecar.
 */
export function parseWithLists(pieces: Iterable<string>, handlers: EntryHandlers): unknown {
  let rest = '';
  let entry = '';
  let handler: EntryHandlers[string] | undefined;
  let depth = 0;
  let inString = false;
  let escaped = false;

  for (const piece of pieces) {
    /** The start of what has not gone into `rest` or `entry` yet. */
    let from = 0;
    const take = (to: number) => {
      const text = piece.slice(from, to);
      from = to;
      if (!handler) rest += text;
      else if (depth > 2) entry += text;
      else if (/[^\s,]/.test(text)) throw new SyntaxError('A list has an entry that is no object');
      if (entry.length > MAX_ENTRY_LENGTH || rest.length > MAX_REST_LENGTH) {
        throw new SyntaxError('It is too long');
      }
    };

    for (let at = 0; at < piece.length; at++) {
      const letter = piece[at];
      if (inString) {
        inString = escaped || letter !== '"';
        escaped = !escaped && letter === '\\';
      } else if (letter === '"') {
        inString = true;
      } else if (letter === '[' && depth === 1) {
        take(at + 1);
        const name = /"(\w+)"\s*:\s*\[$/.exec(rest.slice(-64))?.[1] ?? '';
        handler = Object.hasOwn(handlers, name) ? handlers[name] : undefined;
        depth++;
      } else if (letter === '[' || letter === '{') {
        if (handler && depth === 2) take(at);
        if (++depth > MAX_DEPTH) throw new SyntaxError('It is nested too deeply');
      } else if (letter === ']' || letter === '}') {
        if (handler && depth === 3) {
          take(at + 1);
          handler(JSON.parse(entry));
          entry = '';
        } else if (handler && depth === 2) {
          take(at);
          handler = undefined;
        }
        depth--;
      }
    }
    take(piece.length);
  }
  return JSON.parse(rest);
}
