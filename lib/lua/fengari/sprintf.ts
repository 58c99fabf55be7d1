// C's sprintf for one value, as fengari's string.format and tostring need it. JavaScript's own
// conversions round ties upward, write short exponents and give up at 1e21.

const CONVERSION = /%([-+ #0]*)([1-9]\d*|)(?:\.(\d*))?([a-zA-Z])/;

/** Replaces the one conversion in `format`. Integers have 32 bits. */
export function sprintf(format: string, value: number | string): string {
  return format.replace(CONVERSION, (_, flags: string, width: string, digits, type: string) => {
    const precision = digits === undefined ? undefined : Number(digits);
    const { prefix, body, zeros } =
      typeof value === 'string'
        ? { prefix: '', body: value.slice(0, precision), zeros: false }
        : ('eEfgG'.includes(type) ? convertFloat : convertInteger)(value, type, flags, precision);
    if (flags.includes('-')) return (prefix + body).padEnd(Number(width));
    return zeros && flags.includes('0')
      ? prefix + body.padStart(Number(width) - prefix.length, '0')
      : (prefix + body).padStart(Number(width));
  });
}

interface Converted {
  /** The sign or `0x`. */
  prefix: string;
  body: string;
  /** Whether the flag `0` applies. */
  zeros: boolean;
}

function signOf(negative: boolean, flags: string): string {
  if (negative) return '-';
  if (flags.includes('+')) return '+';
  return flags.includes(' ') ? ' ' : '';
}

function convertInteger(value: number, type: string, flags: string, precision?: number): Converted {
  const signed = type === 'd' || type === 'i';
  const radix = { o: 8, x: 16, X: 16 }[type] ?? 10;
  const digits = (signed ? Math.abs(value) : value >>> 0).toString(radix);
  let body = value === 0 && precision === 0 ? '' : digits.padStart(precision ?? 0, '0');
  let prefix = signed ? signOf(value < 0, flags) : '';
  if (flags.includes('#') && radix === 16 && value !== 0) prefix = `0${type}`;
  if (flags.includes('#') && radix === 8 && !body.startsWith('0')) body = `0${body}`;
  return { prefix, body: type === 'X' ? body.toUpperCase() : body, zeros: precision === undefined };
}

function convertFloat(value: number, type: string, flags: string, precision = 6): Converted {
  const size = Math.abs(value);
  const point = flags.includes('#');
  let body: string;
  if (!Number.isFinite(size)) body = size === Infinity ? 'inf' : 'nan';
  else if (type === 'f') body = fixed(size, precision, point);
  else if (type === 'e' || type === 'E') body = scientific(size, precision, point);
  else body = general(size, Math.max(precision, 1), point);
  return {
    prefix: signOf(value < 0 || Object.is(value, -0), flags),
    body: type === 'E' || type === 'G' ? body.toUpperCase() : body,
    zeros: Number.isFinite(size),
  };
}

function fixed(size: number, decimals: number, point: boolean): string {
  return withPoint(scaled(size, decimals).padStart(decimals + 1, '0'), decimals, point);
}

function scientific(size: number, decimals: number, point: boolean): string {
  const { digits, exponent } = significant(size, decimals + 1);
  return withPoint(digits, decimals, point) + exponentSuffix(exponent);
}

function general(size: number, count: number, point: boolean): string {
  const { digits, exponent } = significant(size, count);
  const plain = exponent >= -4 && exponent < count;
  const decimals = count - 1 - (plain ? exponent : 0);
  const text = withPoint(digits.padStart(decimals + 1, '0'), decimals, point);
  const trimmed = point || decimals === 0 ? text : text.replace(/\.?0*$/, '');
  return plain ? trimmed : trimmed + exponentSuffix(exponent);
}

function withPoint(digits: string, decimals: number, always: boolean): string {
  const split = digits.length - decimals;
  return decimals > 0 || always ? `${digits.slice(0, split)}.${digits.slice(split)}` : digits;
}

function exponentSuffix(exponent: number): string {
  return `e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

/** The first `count` digits of `size`, rounded, and the power of ten of the first. */
function significant(size: number, count: number): { digits: string; exponent: number } {
  if (size === 0) return { digits: '0'.repeat(count), exponent: 0 };
  // So many digits that no double rounds up to the next power of ten.
  const exponent = Number(size.toExponential(24).split('e')[1]);
  const digits = scaled(size, count - 1 - exponent);
  const carried = digits.length > count;
  return { digits: digits.slice(0, count), exponent: carried ? exponent + 1 : exponent };
}

const bits = new DataView(new ArrayBuffer(8));

/** The digits of `size` times ten to the `power`, rounded exactly, with ties to even. */
function scaled(size: number, power: number): string {
  bits.setFloat64(0, size);
  const biased = bits.getUint16(0) >> 4;
  const fraction = BigInt.asUintN(52, bits.getBigUint64(0));
  const shift = Math.max(biased, 1) - 1075;
  const mantissa = biased === 0 ? fraction : fraction + (1n << 52n);
  const factor = (twos: number, tens: number) =>
    (10n ** BigInt(Math.max(tens, 0))) << BigInt(Math.max(twos, 0));
  const numerator = mantissa * factor(shift, power);
  const denominator = factor(-shift, -power);
  const whole = numerator / denominator;
  const excess = 2n * (numerator % denominator) - denominator;
  return String(excess > 0n || (excess === 0n && whole % 2n === 1n) ? whole + 1n : whole);
}
