import { checkChoice, checkInteger, checkNumber } from '../support/checks.js';
import { outOfRange } from '../support/errors.js';

const NUMBER = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eE]([+-]?\d+)|([kMG]))?$/;
const EXPONENTS: Record<string, number> = { k: 3, M: 6, G: 9 };

/** `scheme:target?name=value&name=value`, with or without `//` after the colon. */
export class Address {
  readonly text: string;
  readonly scheme: string;
  readonly target: string;
  readonly #values = new Map<string, string>();
  readonly #asked = new Set<string>();

  constructor(text: string) {
    const [, scheme = '', target = '', query = ''] =
      /^(\w+):(?:\/\/)?([^?]*)\??(.*)$/s.exec(text) ?? [];
    this.text = text;
    this.scheme = scheme.toLowerCase();
    this.target = target;
    for (const pair of query.split('&').filter(Boolean)) {
      const [name, ...value] = pair.split('=');
      this.#values.set(name, value.join('='));
    }
  }

  string(name: string): string | undefined {
    this.#asked.add(name);
    return this.#values.get(name);
  }

  /** Takes 48000, 4.8e4 and 48k alike. */
  number(name: string, min?: number, max?: number): number | undefined {
    const text = this.string(name);
    if (text === undefined) return undefined;
    const [, digits, exponent, prefix] = NUMBER.exec(text) ?? [];
    if (digits === undefined) throw outOfRange(name, 'a number, such as 0.5, 1e6 or 48k', text);
    return checkNumber(name, Number(`${digits}e${exponent ?? EXPONENTS[prefix] ?? 0}`), min, max);
  }

  integer(name: string, min: number, max?: number): number | undefined {
    const value = this.number(name);
    return value === undefined ? undefined : checkInteger(name, value, min, max);
  }

  /** Text as UTF-8, in which `%0A` stands for the byte 0A. Undefined if it is empty. */
  bytes(name: string, maxLength: number): Uint8Array | undefined {
    const text = this.string(name);
    if (!text) return undefined;
    if (/%(?![\da-f]{2})/i.test(text)) {
      throw outOfRange(name, 'percent-encoded, as in START%0D%0A, with %25 for a % itself', text);
    }
    const parts = text.split(/%(..)/);
    const bytes = Buffer.concat(parts.map((part, i) => Buffer.from(part, i % 2 ? 'hex' : 'utf8')));
    if (bytes.length > maxLength) throw outOfRange(name, `at most ${maxLength} bytes long`, text);
    return bytes;
  }

  /** The first choice is the default. */
  choice<const T extends string>(name: string, choices: readonly T[]): T {
    return checkChoice(name, this.string(name) ?? choices[0], choices);
  }

  /** The target as `host:port`. Without a host, it is loopback. */
  endpoint(lowestPort: number): { host: string; port: number } {
    const [, bracketed, plain, port] =
      /^(?:\[(.+)\]|([^:/]*)):(\d+)\/?$/.exec(this.target.replace(/^\d+$/, ':$&')) ?? [];
    if (port === undefined) {
      throw outOfRange('source', `like ${this.scheme}://127.0.0.1:9000`, this.text);
    }
    const host = bracketed || plain || '127.0.0.1';
    return { host, port: checkInteger('port', Number(port), lowestPort, 65535) };
  }

  /** Refuses a parameter that nothing has asked for, which is probably misspelt. */
  checkUsed(): void {
    for (const name of this.#values.keys()) {
      checkChoice(`A parameter of ${this.scheme}:`, name, [...this.#asked]);
    }
  }
}

/** A source as it was typed, for a message. An address loses its login and its parameters. */
export function withoutSecrets(source: string): string {
  return /^\w\w+:\/\//.test(source) ? source.replace(/\/\/.*@/s, '//').split('?')[0] : source;
}
