// The `-- key: value` lines at the top of a sequence's files, and where the script begins.

import { trim } from '../sequence/fields.js';
import { messageOf } from '../support/errors.js';
import { decodeText } from '../support/text.js';
import { withUnixLineEnds } from './line-ends.js';
import { resembledHeader } from './misspelling.js';
import type { Reporter } from './problems.js';

/**
 * Written before a script whose first line would pass for a header, and dropped on reading.
 * Taskolib takes it for the script's first line, and so can load and store such a script too.
 */
const SCRIPT_MARK = '-- (script)\n';

const HEADER_LINE = /^\s*--(?<key>[a-z\s]{1,80}):(?<value>.*)$/is;

type KeyOf<Values> = keyof Values & string;

/** A parser for the value of each header that a kind of file can have. */
type HeaderParsers<Values> = { [Key in keyof Values]: (text: string) => Values[Key] };

interface HeaderOptions<Values> {
  /** The keys that a program leaves out of some files. */
  optional?: KeyOf<Values>[];
  /** Whether a line that has a header's key is a comment all the same. */
  isComment?: (key: KeyOf<Values>, value: string) => boolean;
}

interface ParsedFile<Values> {
  values: Partial<Values>;
  /** The line that each header is on, from 1. Those that were reported as faulty are here too. */
  lines: Partial<Record<keyof Values, number>>;
  script: string;
  /** How many lines of the file come before the script. */
  scriptOffset: number;
  /** Whether a mark says that the script begins here, however much it looks like headers. */
  marked: boolean;
}

/** One kind of file: its headers, then a script. */
export class HeaderFormat<Values> {
  readonly #parsers: HeaderParsers<Values>;
  readonly #keys: KeyOf<Values>[];
  /** The keys that are in every file that a program wrote. */
  readonly #usual: KeyOf<Values>[];
  readonly #isComment: HeaderOptions<Values>['isComment'];

  constructor(parsers: HeaderParsers<Values>, options: HeaderOptions<Values> = {}) {
    this.#parsers = parsers;
    this.#keys = Object.keys(parsers) as KeyOf<Values>[];
    this.#usual = this.#keys.filter((key) => !options.optional?.includes(key));
    this.#isComment = options.isComment;
  }

  /** All that precedes `script`: the defined headers in the order given, and the mark if needed. */
  formatHeaders(headers: Record<keyof Values, string | undefined>, script: string): string {
    let text = '';
    for (const [key, value] of Object.entries(headers)) {
      if (value !== undefined) text += `-- ${key}:${value}\n`;
    }
    return this.needsMark(script) ? text + SCRIPT_MARK : text;
  }

  needsMark(script: string): boolean {
    const [first] = filledLines(script);
    return script.startsWith(SCRIPT_MARK) || this.recognise(first?.text ?? '') !== undefined;
  }

  /**
   * After a full set of headers, the script is all the rest, exactly. With fewer, the file was
   * written by hand: blank lines before the script are dropped, and doubtful headers are errors.
   */
  parse(bytes: Uint8Array, report: Reporter): ParsedFile<Values> {
    const text = withUnixLineEnds(decodeText(bytes));
    const values: Partial<Values> = {};
    const lines: ParsedFile<Values>['lines'] = {};
    const complete = () => this.#usual.every((key) => key in lines);
    let start = 0;
    let scriptOffset = 0;

    for (const line of filledLines(text)) {
      const header = this.recognise(line.text);
      if (!header || (complete() && header.key in lines)) {
        if (!complete()) [start, scriptOffset] = [line.start, line.number - 1];
        break;
      }
      const { key, value } = header;
      [start, scriptOffset] = [line.start + line.text.length + 1, line.number];
      if (key in lines) {
        const fault = `a second '${key}' header, after line ${lines[key]}. Delete one`;
        report('error', line.number, fault);
        continue;
      }
      lines[key] = line.number;
      try {
        values[key] = this.#parsers[key](value);
      } catch (error) {
        report('error', line.number, messageOf(error));
      }
    }

    if (text.startsWith(SCRIPT_MARK, start)) {
      const script = text.slice(start + SCRIPT_MARK.length);
      return { values, lines, script, scriptOffset: scriptOffset + 1, marked: true };
    }
    const file = { values, lines, script: text.slice(start), scriptOffset, marked: false };
    this.#examineFirstComments(file, complete(), report);
    return file;
  }

  /** The header that a line would be at the top of a file. */
  recognise(line: string): { key: KeyOf<Values>; value: string } | undefined {
    const match = HEADER_LINE.exec(line)?.groups;
    if (!match) return undefined;
    const written = match.key.trim().toLowerCase().replace(/\s+/g, ' ');
    const key = this.#keys.find((candidate) => candidate === written);
    const value = trim(match.value);
    return key && !this.#isComment?.(key, value) ? { key, value } : undefined;
  }

  /** Reports the comments above a script's code that were probably meant as headers. */
  #examineFirstComments(file: ParsedFile<Values>, complete: boolean, report: Reporter): void {
    const { lines, script, scriptOffset } = file;
    for (const { text, number } of filledLines(script)) {
      if (!text.trimStart().startsWith('--')) return;
      const meant = resembledHeader(text, this.#keys);
      if (!meant) continue;
      const { key, value } = meant;
      const line = scriptOffset + number;
      const spelt = this.recognise(text) !== undefined;
      const fits = this.#accepts(key, value);

      if (!spelt) {
        // A valid value, or a missing header, suggests a misspelt header and not a remark.
        if (!fits && (key in lines || this.#isComment?.(key, trim(value)))) continue;
        const remedy = key in lines ? `edit line ${lines[key]}` : `write '-- ${key}: ...'`;
        report('warning', line, `this is a comment. If it is meant as '${key}', ${remedy}`);
      } else if (key in lines) {
        const fault = `this is a comment, since line ${lines[key]} is the '${key}' header`;
        if (fits) report('warning', line, `${fault}. Delete one`);
      } else if (!complete) {
        // A comment or a misspelt key ends the headers, and a `disabled: true` below would not count.
        const fault = `the '${key}' header comes after line ${scriptOffset + 1}, which is not a header`;
        report(fits ? 'error' : 'warning', line, `${fault}. Move it above that line`);
        if (fits) lines[key] = line;
      }
    }
  }

  #accepts(key: KeyOf<Values>, value: string): boolean {
    try {
      this.#parsers[key](trim(value));
      return true;
    } catch {
      return false;
    }
  }
}

/** The lines that are not blank, numbered from 1. */
export function* filledLines(
  text: string,
): Generator<{ text: string; start: number; number: number }> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const newline = text.indexOf('\n', start);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(start, end);
    if (trim(line)) yield { text: line, start, number };
    start = end + 1;
  }
}
