// The raw files of software-defined radios: pairs of I and Q, with all else in the file's name.
import { basename, extname } from 'node:path';
import { parseTime } from '../support/time.js';
import type { Content } from './content.js';
import { EventLists } from './event-lists.js';
import { findFormat, type SampleFormat } from './sample-format.js';

/** The names that GNU Radio, Universal Radio Hacker and UHD have for these formats. */
const ALIASES = new Map([
  ['cfile', 'cf32'],
  ['complex', 'cf32'],
  ['complex16u', 'cu8'],
  ['complex16s', 'cs8'],
  ['complex32u', 'cu16'],
  ['complex32s', 'cs16'],
  ['complex64', 'cf32'],
  ['complex128', 'cf64'],
  ['fc32', 'cf32'],
  ['fc64', 'cf64'],
  ['sc8', 'cs8'],
  ['sc16', 'cs16'],
]);

const EXPONENTS: Record<string, number> = { '': 0, k: 3, m: 6, g: 9 };

/** Date, time in UTC, frequency and rate. */
const GQRX_NAME = /^gqrx_(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)_(\d+)_(\d+)_fc\.raw$/;
/** Universal Radio Hacker writes `_` for the decimal point, and the bandwidth after the rate. */
const URH_FIGURES = /-(\d+(?:_\d+)?[kmg]?hz)-(\d+(?:_\d+)?[kmg]?sps)/i;

/** The format of I and of Q, for a name such as `cu8`, or SigMF's `ci16_le`. */
export function findIqFormat(spelling: string): SampleFormat | undefined {
  const lower = spelling.toLowerCase();
  const [, part] = /^c([isuf]\d.*)$/.exec(ALIASES.get(lower) ?? lower) ?? [];
  return part === undefined ? undefined : findFormat(part.replace(/^i/, 's'));
}

/** The format that a file's name shows, if it is that of an IQ file. */
export function iqFormatOfFile(path: string): SampleFormat | undefined {
  return findIqFormat(GQRX_NAME.test(basename(path)) ? 'cf32' : extname(path).slice(1));
}

/** `I` and `Q`, or for several pairs `I1`, `Q1`, `I2` and so on. */
export function iqNames(channels: number): string[] {
  const number = (channel: number) => (channels > 2 ? (channel >> 1) + 1 : '');
  return Array.from({ length: channels }, (_, channel) => 'IQ'[channel % 2] + number(channel));
}

/** Raw pairs of I and Q, with what the file's name says of them. */
export function iqContent(path: string, format: SampleFormat, channels = 2): Content {
  const stated = statedIn(basename(path));
  return {
    format,
    channels,
    complex: true,
    channelNames: iqNames(channels),
    ...stated,
    interpretation: { kind: 'raw IQ samples', rateFrom: 'its name' },
  };
}

function statedIn(name: string): Pick<Content, 'rate' | 'centerFrequency' | 'events'> {
  const gqrx = GQRX_NAME.exec(name);
  if (gqrx) {
    const time = parseTime(name.replace(GQRX_NAME, '$1-$2-$3T$4:$5:$6Z'));
    const events = new EventLists();
    if (time !== undefined) events.addStamp(0, time);
    return { centerFrequency: Number(gqrx[7]), rate: Number(gqrx[8]) || undefined, events };
  }

  const urh = URH_FIGURES.exec(name)?.slice(1).join(' ').replaceAll('_', '.');
  const figures = [...(urh ?? name).matchAll(/(?<![a-z\d.])(\d+(?:\.\d+)?)([a-z]+)(?![a-z\d])/gi)];
  // Two different figures of one kind, such as in `100M_2M`, cannot be told apart.
  const only = (unit: RegExp) => {
    const values = figures.flatMap(([, digits, letters]) => {
      const prefix = unit.exec(letters)?.[1].toLowerCase();
      return prefix === undefined ? [] : [Number(`${digits}e${EXPONENTS[prefix]}`)];
    });
    return (new Set(values).size === 1 && values[0]) || undefined;
  };
  // Without a unit, rtl_433's rule holds: `M` is the frequency, and `k` the rate.
  return {
    centerFrequency: only(/^([kmg]?)hz$/i) ?? only(/^([MG])$/),
    rate: only(/^([kmg]?)sps$/i) ?? only(/^(k)$/i),
  };
}
