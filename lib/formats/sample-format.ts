import type { ElementType, NumberArray } from '../support/element-type.js';
import { outOfRange } from '../support/errors.js';

/** How a source encodes one sample. */
export interface SampleFormat {
  /** Its usual name, such as `s24le`. */
  readonly name: string;
  /** A value of SampleFormat::Kind in native/io/sample_format.h. */
  readonly kind: number;
  readonly bytes: number;
  readonly bigEndian: boolean;
  /** How many bits carry signal. */
  readonly bits: number;
  /** What the ring holds. */
  readonly type: ElementType<NumberArray>;
}

const Kind = { signed: 0, unsigned: 1, float: 2, aLaw: 3, muLaw: 4, low24: 5 } as const;

type Encoding = [kind: number, bytes: number, type: ElementType<NumberArray>, bits?: number];

const ENCODINGS = new Map<string, Encoding>([
  ['s8', [Kind.signed, 1, Int8Array]],
  ['u8', [Kind.unsigned, 1, Uint8Array]],
  ['s16', [Kind.signed, 2, Int16Array]],
  ['u16', [Kind.unsigned, 2, Uint16Array]],
  ['s24', [Kind.signed, 3, Int32Array]],
  ['u24', [Kind.unsigned, 3, Uint32Array]],
  ['s32', [Kind.signed, 4, Int32Array]],
  ['u32', [Kind.unsigned, 4, Uint32Array]],
  ['s24_32', [Kind.low24, 4, Int32Array, 24]],
  ['s40', [Kind.signed, 5, Float64Array]],
  ['s48', [Kind.signed, 6, Float64Array]],
  ['s56', [Kind.signed, 7, Float64Array]],
  ['s64', [Kind.signed, 8, Float64Array]],
  ['u64', [Kind.unsigned, 8, Float64Array]],
  ['f16', [Kind.float, 2, Float32Array]],
  ['f32', [Kind.float, 4, Float32Array]],
  ['f64', [Kind.float, 8, Float64Array]],
  ['alaw', [Kind.aLaw, 1, Int16Array, 16]],
  ['mulaw', [Kind.muLaw, 1, Int16Array, 16]],
]);

/** From the spellings of ALSA, NumPy and RTP. ALSA's S24_LE has four bytes, and its S24_3LE three. */
const SPELLINGS: [RegExp, string][] = [
  [/^s24_(?=[lb]e$)/, 's24_32'],
  [/^([su]24)_3(?=[lb]e$)/, '$1'],
  [/(?<!^u24)_(?=[lb]e$)/, ''],
  [/^float(?!\d)/, 'f32'],
  [/^float/, 'f'],
  [/^l(16|24)$/, 's$1be'],
  [/^int/, 's'],
  [/^uint/, 'u'],
  [/^a[-_]law/, 'alaw'],
  [/^(mu|u|µ)[-_]?law/, 'mulaw'],
];

/** Without `le` or `be`, a name means little-endian. */
export function findFormat(spelling: string): SampleFormat | undefined {
  const usual = SPELLINGS.reduce((text, rule) => text.replace(...rule), spelling.toLowerCase());
  const [, stem = '', order = 'le'] = /^(.*?)([lb]e)?$/.exec(usual) ?? [];
  const encoding = ENCODINGS.get(stem);
  if (!encoding) return undefined;
  const [kind, bytes, type, bits = bytes * 8] = encoding;
  const name = bytes === 1 ? stem : stem + order;
  return { name, kind, bytes, bigEndian: order === 'be', bits, type };
}

export function formatOf(spelling: string): SampleFormat {
  const format = findFormat(spelling);
  if (format) return format;
  const usual = 'u8, s8, s16le, s16be, s24le, s32le, f32le, f64le, cu8 or cf32';
  throw outOfRange('format', `wav, npy, sigmf, csv or a sample format such as ${usual}`, spelling);
}

/** The format of a typed array's own bytes, from a name such as `Int16Array`. */
export function formatOfArray(typeName: string): SampleFormat {
  return formatOf(typeName.replace(/^Big|(Clamped)?Array$/g, ''));
}
