// Results go to standard output; diagnostics and the status line to standard error.
// Whatever is printed here has its control characters spelt out, so that no terminal acts on them.
import { fstatSync } from 'node:fs';
import { styleText } from 'node:util';

const CLEAR_LINE = '\r\x1b[K';
// With wrapping off, a line that is wider than the terminal still takes one row.
const NO_WRAP = '\x1b[?7l';
const WRAP = '\x1b[?7h';
const REDRAW_MS = 100;

/**
 * Stands for the escape character of our own colours until they are written, so that it is not
 * spelt out. It is random, so that no text from outside can contain it.
 */
const OWN_ESCAPE = `\uffff${Math.random()}\uffff`;

let statusShown = false;

/** Writes a line of results. */
export function print(line = ''): void {
  writeText(process.stdout, `${line}\n`);
}

export function printJson(value: unknown): void {
  // JSON.stringify leaves the controls from 0x7f on as they are.
  print(JSON.stringify(value).replace(/\p{Cc}/gu, (control) => `\\u00${hexOf(control)}`));
}

/** Writes a line that is no result, such as progress. */
export function printDiagnostic(line: string): void {
  writeText(process.stderr, `${line}\n`);
}

export function printWarning(message: string): void {
  printDiagnostic(`${styled('yellow', 'warning:', process.stderr)} ${message}`);
}

export function printError(message: string): void {
  printDiagnostic(`${styled('red', 'error:', process.stderr)} ${message}`);
}

/** Writes whole lines, such as those of a help text. */
export function writeText(stream: NodeJS.WriteStream, text: string): void {
  write(stream, forTerminal(text));
}

/** Writes data, or what a script prints, as it is. */
export function write(stream: NodeJS.WriteStream, text: string | Uint8Array): void {
  hideStatus();
  if (stream.writable) stream.write(text);
}

/** A promise while standard output has more queued than it should, so that a producer can wait. */
export function drained(): Promise<void> | undefined {
  const { stdout } = process;
  if (!stdout.writableNeedDrain) return undefined;
  return new Promise((resolve) => {
    const done = () => {
      stdout.off('drain', done).off('close', done);
      resolve();
    };
    stdout.on('drain', done).on('close', done);
  });
}

/** Colours text where the stream is a terminal whose user wants colours. */
export function styled(
  style: Parameters<typeof styleText>[0],
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  if (!stream.isTTY || !stream.hasColors()) return text;
  return styleText(style, spellOut(text), { validateStream: false }).replaceAll('\x1b', OWN_ESCAPE);
}

/** Puts a user's text on one line. Controls are spelt out now, so that tables get its width right. */
export function oneLine(text: string): string {
  return spellOut(text.replace(/[\t\n\r]/g, ' '));
}

const hexOf = (control: string) => control.charCodeAt(0).toString(16).padStart(2, '0');

function spellOut(text: string): string {
  return text
    .replace(/\r\n/g, '\n')
    .replace(/[^\P{Cc}\t\n]/gu, (control) => `\\x${hexOf(control)}`);
}

function forTerminal(text: string): string {
  return spellOut(text).replaceAll(OWN_ESCAPE, '\x1b');
}

/** A line at the bottom of the terminal that is redrawn until closed. Elsewhere it shows nothing. */
export class StatusLine implements Disposable {
  readonly #timer: NodeJS.Timeout | undefined;

  constructor(render: () => string) {
    if (!StatusLine.available) return;
    this.#timer = setInterval(() => showStatus(render()), REDRAW_MS).unref();
  }

  /** False in a pipeline, whose other programs would write into the middle of the line. */
  static get available(): boolean {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return false;
    return !fstatSync(process.stdout.fd).isFIFO();
  }

  close(): void {
    clearInterval(this.#timer);
    hideStatus();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

function showStatus(text: string): void {
  const line = forTerminal(styled('dim', oneLine(text), process.stderr));
  process.stderr.write(`${CLEAR_LINE}${NO_WRAP}${line}${WRAP}`);
  statusShown = true;
}

function hideStatus(): void {
  if (statusShown) process.stderr.write(CLEAR_LINE);
  statusShown = false;
}
