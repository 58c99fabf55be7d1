// The `-- key: value` lines at the top of a sequence's files, and where the script begins.

import { trim } from '../sequence/fields.js';
import { messageOf, RingdaqError } from '../support/errors.js';
import { decodeText } from '../support/text.js';

/**
 * Written before a script whose first line would pass for a header, and dropped on reading.
 * Taskolib takes it for the script's first line, and so can load and store such a script too.
 */
const SCRIPT_MARK = '-- (script)\n';

const HEADER_LINE = /^\s*--(?<key>[a-z\s]{1,80}):(?<value>.*)$/is;

/** A parser for the value of each header that a kind of file can have. */
export type HeaderParsers<Values> = { [Key in keyof Values]: (text: string) => Values[Key] };

export interface ParsedFile<Values> {
  values: Partial<Values>;
  /** The line that each header is on, from 1. */
  lines: Partial<Record<keyof Values, number>>;
  script: string;
  /** How many lines of the file come before the script. */
  scriptOffset: number;
}

export function formatError(path: string, line: number | undefined, text: string): RingdaqError {
  return new RingdaqError('ERR_BAD_FILE', `${path}${line ? `:${line}` : ''}: ${text}`);
}

/** One kind of file: its headers, then a script. */
export class HeaderFormat<Values> {
  readonly #parsers: HeaderParsers<Values>;
  /** The keys that every file has which a program wrote. */
  readonly #usual: (keyof Values)[];

  constructor(parsers: HeaderParsers<Values>, optional: (keyof Values)[] = []) {
    this.#parsers = parsers;
    const keys = Object.keys(parsers) as (keyof Values)[];
    this.#usual = keys.filter((key) => !optional.includes(key));
  }

  /** Writes the headers in the order given, but not those that are undefined. */
  format(headers: Record<keyof Values, string | undefined>, script: string): string {
    let text = '';
    for (const [key, value] of Object.entries(headers)) {
      if (value !== undefined) text += `-- ${key}:${value}\n`;
    }
    const [first] = filledLines(script);
    const misleading = script.startsWith(SCRIPT_MARK) || (first && this.#recognise(first.text));
    return misleading ? text + SCRIPT_MARK + script : text + script;
  }

  /**
   * After a full set of headers, the script is all the rest, exactly. With fewer, the file was
   * written by hand: blank lines before the script are dropped, and doubtful headers refused.
   */
  parse(path: string, bytes: Uint8Array): ParsedFile<Values> {
    const text = withUnixLineEnds(decodeText(bytes));
    const values: Partial<Values> = {};
    const lines: ParsedFile<Values>['lines'] = {};
    const complete = () => this.#usual.every((key) => key in lines);
    // To Taskolib a line such as `-- Engine: test stand 2` is the script's, and so it is here.
    const isComment = (line: string, { key, value }: { key: keyof Values; value: string }) =>
      !this.#accepts(key, value) && !/^-- [a-z]+: \S+$/.test(line);
    let start = 0;
    let scriptOffset = 0;

    for (const line of filledLines(text)) {
      const header = this.#recognise(line.text);
      if (!header || (complete() && (header.key in lines || isComment(line.text, header)))) {
        if (!complete()) [start, scriptOffset] = [line.start, line.number - 1];
        break;
      }
      const { key, value } = header;
      if (key in lines) {
        const fault = `a second '${String(key)}' header, after line ${lines[key]}. Delete one`;
        throw formatError(path, line.number, fault);
      }
      try {
        values[key] = this.#parsers[key](value);
      } catch (error) {
        throw formatError(path, line.number, messageOf(error));
      }
      lines[key] = line.number;
      [start, scriptOffset] = [line.start + line.text.length + 1, line.number];
    }

    if (text.startsWith(SCRIPT_MARK, start)) {
      const script = text.slice(start + SCRIPT_MARK.length);
      return { values, lines, script, scriptOffset: scriptOffset + 1 };
    }
    const file = { values, lines, script: text.slice(start), scriptOffset };
    if (!complete()) this.#refuseStrayHeader(path, file);
    return file;
  }

  /** A comment or a misspelt key ends the headers, and a `disabled: true` below would not count. */
  #refuseStrayHeader(path: string, { lines, script, scriptOffset }: ParsedFile<Values>): void {
    for (const line of filledLines(script)) {
      if (!line.text.trimStart().startsWith('--')) return;
      const header = this.#recognise(line.text);
      if (!header || header.key in lines || !this.#accepts(header.key, header.value)) continue;
      throw formatError(
        path,
        scriptOffset + line.number,
        `the '${String(header.key)}' header comes after line ${scriptOffset + 1}, which is not a ` +
          'header. Move it above that line',
      );
    }
  }

  #accepts(key: keyof Values, value: string): boolean {
    try {
      this.#parsers[key](value);
      return true;
    } catch {
      return false;
    }
  }

  #recognise(line: string): { key: keyof Values; value: string } | undefined {
    const match = HEADER_LINE.exec(line)?.groups;
    if (!match) return undefined;
    const key = match.key.trim().toLowerCase().replace(/\s+/g, ' ');
    if (!Object.hasOwn(this.#parsers, key)) return undefined;
    return { key: key as keyof Values, value: trim(match.value) };
  }
}

/**
 * The first line end stands for the file's. Programs end a header with `\n`, so a `\r` in a script
 * that one stored is kept.
 */
function withUnixLineEnds(text: string): string {
  return /[\r\n]/.exec(text)?.[0] === '\r' ? text.replace(/\r\n?/g, '\n') : text;
}

/** The lines that are not blank, numbered from 1. */
function* filledLines(text: string): Generator<{ text: string; start: number; number: number }> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const newline = text.indexOf('\n', start);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(start, end);
    if (trim(line)) yield { text: line, start, number };
    start = end + 1;
  }
}
