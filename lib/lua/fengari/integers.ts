// fengari's integers have 32 bits, and wrap silently. These operations give the same results as its
// own, and tell of each that wraps. `SOURCE_EDITS` puts them in the place of its own.
import type { Warning } from '../engine.js';
import type { TString } from './internals.js';

/** A warning shows this much of an expression, since a numeral can be as long as any string. */
const MAX_SHOWN_LENGTH = 40;

/** `source` is a script's name, with "=" in front. */
export function wrapWarning(
  expression: string,
  result: number,
  source: TString,
  line: number,
): Warning {
  const cause = "fengari's integers have 32 bits. Use the engine lua54, or a float";
  const shown =
    expression.length > MAX_SHOWN_LENGTH
      ? `${expression.slice(0, MAX_SHOWN_LENGTH)}...`
      : expression;
  return {
    message: `${shown} wraps to ${result}, because ${cause}`,
    script: Buffer.from(source.realstring).toString().slice(1),
    line,
  };
}

/** Called with what was computed, such as "50000 * 50000", and what came out. */
export type WrapListener = (expression: string, result: number) => void;

export class CheckedIntegers {
  /** Null while nobody listens, so that a loop that wraps on purpose stays fast. */
  onWrap: WrapListener | null = null;

  add(a: number, b: number): number {
    const result = (a + b) | 0;
    if (result !== a + b) this.onWrap?.(`${a} + ${b}`, result);
    return result;
  }

  subtract(a: number, b: number): number {
    const result = (a - b) | 0;
    if (result !== a - b) this.onWrap?.(`${a} - ${b}`, result);
    return result;
  }

  multiply(a: number, b: number): number {
    const result = Math.imul(a, b);
    if (result !== a * b) this.onWrap?.(`${a} * ${b}`, result);
    return result;
  }

  negate(a: number): number {
    const result = -a | 0;
    if (result !== -a) this.onWrap?.(`-(${a})`, result);
    return result;
  }

  /** `b` is not zero. */
  divide(a: number, b: number): number {
    const exact = Math.floor(a / b);
    if ((exact | 0) !== exact) this.onWrap?.(`${a} // ${b}`, exact | 0);
    return exact | 0;
  }

  /** A negative count shifts to the right. */
  shiftLeft(a: number, count: number): number {
    if (count <= 0) return count > -32 ? (a >>> -count) | 0 : 0;
    const result = count < 32 ? a << count : 0;
    if (result >> count !== a) this.onWrap?.(`${a} << ${count}`, result);
    return result;
  }

  /** For a whole number that was read from text or from bytes. */
  narrow(exact: number): number {
    if ((exact | 0) !== exact) this.onWrap?.(`${exact}`, exact | 0);
    return exact | 0;
  }

  /** For a numeral that fengari has read as the integer `value`. */
  checkNumeral(numeral: string, value: number): void {
    const size = Number(numeral.replace(/^[+-]/, ''));
    if ((numeral.startsWith('-') ? -size : size) !== value) this.onWrap?.(numeral, value);
  }
}

/**
 * By the name of their file in fengari/src: text that occurs there once, and what replaces it. This
 * arithmetic is written inside the interpreter's loop, where no export could be wrapped.
 */
export const SOURCE_EDITS: Record<string, [original: string, replacement: string][]> = {
  lvm: [
    ['(op1.value + op2.value)|0', 'integers.add(op1.value, op2.value)'],
    ['(op1.value - op2.value)|0', 'integers.subtract(op1.value, op2.value)'],
    ['luaV_imul(op1.value, op2.value)', 'integers.multiply(op1.value, op2.value)'],
    ['(-op.value)|0', 'integers.negate(op.value)'],
    ['Math.floor(m / n)|0', 'integers.divide(m, n)'],
    ['luaV_shiftl(numberop1, numberop2)', 'integers.shiftLeft(numberop1, numberop2)'],
    ['luaV_shiftl(numberop1, -numberop2)', 'integers.shiftLeft(numberop1, -numberop2)'],
    ['(L.stack[ra].value + step)|0', 'integers.add(L.stack[ra].value, step)'],
    // A `for` starts one step before its first value. No script sees that, so it need not fit.
    ['(initv - pstep.value)|0', 'initv - pstep.value'],
  ],
  // The compiler leaves integer constants uncombined, so that they wrap only if their line runs.
  lcode: [['if (res.ttisinteger()) {', 'if (res.ttisinteger()) { if (op !== LUA_OPUNM) return 0;']],
  lmathlib: [['(-n)|0', 'integers.negate(n)']],
  lbaselib: [['return v|0', 'return integers.narrow(v)']],
  // The result of string.unpack for an unsigned integer.
  lstrlib: [['opt === Kint);', 'opt === Kint); if (opt === Kuint) integers.narrow(res >>> 0);']],
};
