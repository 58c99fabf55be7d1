// Devices print more than frames. This tells their messages from frames that were garbled.
import { show } from '../../support/errors.js';
import { kindOf } from './cells.js';
import { startsWithTime } from './column-names.js';
import type { Row, Table, TextSource } from './table.js';
import { splitTimePrefix } from './timestamps.js';

const SHOWN_LINES = 3;
const GREETING =
  /\b(hello|welcome|ready|start(ing|ed)|boot(ing|ed)|init(iali[sz](ing|ed))?|connect(ing|ed)|please|found|done|test|version|firmware|v\d+\.\d+)\b|(!|\.\.\.|\p{L}{3}\.)$/iu;

/** Whether a line has bytes that no device means to print. A few, such as `°`, may be meant. */
export function isNoise(text: string): boolean {
  const foreign = text.replace(/[\t -~]/g, '');
  return /[\p{Cc}\ufffd]/u.test(foreign) || foreign.length * 2 > text.length;
}

/** Whether a row above a device's numbers is a sentence, rather than their names. */
export function isBanner({ text, cells }: Row, data: Row): boolean {
  if (/[\p{Cc}\ufffd]/u.test(text.replaceAll('\t', ''))) return true;
  if (cells.some((cell) => startsWithTime(cell.trim()))) return false;
  if (cells.length > 1 && !text.includes(', ')) return false;
  const isSentenceCase = /^\p{Lu}\p{Ll}[^,]*(, \p{Ll}{3}[^,]*)+$/u.test(text);
  return GREETING.test(text.trim()) || (isSentenceCase && !data.text.includes(', '));
}

/** Whether a line that is no frame was never meant as one. In doubt it was, and counts as lost. */
export function isMessage(line: string, table: Table, channels: number[]): boolean {
  const text = splitTimePrefix(line)?.rest ?? line;
  if (isNoise(text)) return false;
  if (table.labels?.some((label) => hasLabel(text, label))) return false;
  if (!/\d/.test(text)) return true;
  if (!/^[^\p{L}\d]*\p{L}/u.test(text) || !/\p{L}{3}/u.test(text)) return false;

  const cells = table.split(line) ?? [];
  if (!channels.some((column) => kindOf(cells[column]) === 'number')) return true;
  // Words may have a number among them. But a frame may also follow a message that lacks its end.
  const isSentence = /\p{L}{2}[^\p{L}\d]{1,4}\p{L}{2}/u.test(text);
  return isSentence && table.ignored.length === 0 && !/\d\s?$/.test(cells[channels[0]] ?? '');
}

function hasLabel(text: string, label: string): boolean {
  const at = label === '' ? -1 : text.indexOf(label);
  return at >= 0 && /^["\s]{0,8}[:=]/.test(text.slice(at + label.length));
}

/** Shows the first few lines of each kind that a live source's reader skips. */
export class SkippedLines {
  #messages = 0;
  #garbled = 0;

  constructor(private readonly source: TextSource) {}

  message(line: number, text: string): void {
    const more = 'Further messages are skipped without a warning';
    this.#show(++this.#messages, line, `is no frame, and is skipped: ${show(text)}`, more);
  }

  garbled(line: number, text: string): void {
    const more = 'Further garbled lines are only counted';
    this.#show(
      ++this.#garbled,
      line,
      `is garbled, and counts as a lost frame: ${show(text)}`,
      more,
    );
  }

  #show(count: number, line: number, what: string, more: string): void {
    if (count > SHOWN_LINES) return;
    const { name, warn } = this.source;
    warn(`Line ${line} of ${name} ${what}${count === SHOWN_LINES ? `. ${more}` : ''}`);
  }
}
