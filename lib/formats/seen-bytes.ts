import { show } from '../support/errors.js';

const KEPT_BYTES = 256;
const SHOWN_BYTES = 12;
/** Fewer bytes than this may be the glitch of a device that starts. */
const SURE_BYTES = 8;

export function isSerialPort(name: string): boolean {
  return name.startsWith('serial:');
}

/** What a source has sent so far, for a person who wonders why no frame comes. */
export class SeenBytes {
  #count = 0;
  #last = Buffer.alloc(0);

  constructor(private readonly name: string) {}

  add(bytes: Uint8Array): void {
    this.#count += bytes.length;
    this.#last = Buffer.concat([this.#last, bytes.subarray(-KEPT_BYTES)]).subarray(-KEPT_BYTES);
  }

  get kind(): 'nothing' | 'text' | 'binary' {
    if (this.#count === 0) return 'nothing';
    const others = this.#last.toString('latin1').replace(/[\t\n\r -~]/g, '');
    return others.length * 4 > this.#last.length ? 'binary' : 'text';
  }

  /** A sentence or two, without the last full stop. */
  describe(): string {
    if (this.kind === 'nothing') return 'Nothing has arrived';
    const count = this.#count === 1 ? '1 byte has' : `${this.#count} bytes have`;
    if (this.kind === 'text') {
      const lines = this.#last
        .toString()
        .trim()
        .split(/[\r\n]+/);
      const unended = /[\r\n]/.test(this.#last.toString()) ? '' : ', without a line end';
      return `${count} arrived${unended}. The last line is ${show(lines.at(-1))}`;
    }
    const hex = this.#last
      .subarray(-SHOWN_BYTES)
      .toString('hex')
      .replace(/..(?!$)/g, '$& ');
    const hint = isSerialPort(this.name) && this.#count >= SURE_BYTES;
    return (
      `${count} arrived, but no text: ${hex}` +
      (hint ? '. That looks like a wrong baud rate, or like raw samples' : '')
    );
  }
}
