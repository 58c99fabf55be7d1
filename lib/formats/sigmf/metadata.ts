// SigMF's metadata. Fields that begin with `ringdaq:` are ours: native/io/sigmf_meta.cpp writes them.
import { checkDescription, type StreamDescription } from '../../ring/description.js';
import { checkGap } from '../../ring/losses.js';
import { checkInteger, checkNumber, checkObject, checkString } from '../../support/checks.js';
import { invalidType, messageOf, outOfRange, show } from '../../support/errors.js';
import { parseTime } from '../../support/time.js';
import { brokenFile, type Content, checkStatedRate, MAX_CHANNELS } from '../content.js';
import { EventLists } from '../event-lists.js';
import { iqNames } from '../iq.js';
import { ListParser } from '../json-lists.js';
import { findFormat } from '../sample-format.js';

type Fields = Record<string, unknown>;

const MAX_HEADERS = 1 << 20;

export interface Metadata {
  content: Content & { events: EventLists };
  /** The data file's name, where that is not the usual one. */
  dataset: string | undefined;
  /** Bytes in the data file that are no samples, each before the frame at its position. */
  headers: { position: number; bytes: number }[];
  trailingBytes: number;
  /** Only for a recording of ours. It has `frames` if it was finished. */
  ending: { frames: number | undefined; error: string | undefined } | undefined;
  /** What a user should know of it. Each follows the recording's name in a warning. */
  remarks: string[];
}

/** @param name How messages refer to the metadata. */
export async function parseMetadata(
  name: string,
  pieces: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<Metadata> {
  const captures = new Captures();
  let annotations = 0;
  const parser = new ListParser({
    captures: (fields, text) => captures.add(fields, text),
    annotations: () => annotations++,
  });
  try {
    for await (const piece of pieces) parser.push(piece);
    const { global, captures: list = [] } = checkObject('It', parser.end() as Fields);
    if (list !== null && !Array.isArray(list)) throw invalidType('captures', 'a list', list);
    return describe(withoutNulls(checkObject('global', global as Fields)), captures, annotations);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BAD_FILE') throw error;
    const fault = `${error instanceof SyntaxError ? 'it is not valid JSON. ' : ''}${messageOf(error)}`;
    throw brokenFile(name, `its SigMF metadata is broken: ${fault}`);
  }
}

function describe(global: Fields, captures: Captures, annotations: number): Metadata {
  const { format, complex } = parseDatatype(global['core:datatype']);
  const parts = complex ? 2 : 1;
  const signals = numberOf(global['core:num_channels'] ?? 1);
  const channels = parts * checkInteger('core:num_channels', signals, 1, MAX_CHANNELS / parts);
  const rate = numberOf(global['core:sample_rate'] ?? 0);
  const description = {
    channelNames: global['ringdaq:channel_names'] ?? (complex ? iqNames(channels) : undefined),
    units: global['ringdaq:units'],
    scale: global['ringdaq:scale'],
    offset: global['ringdaq:offset'],
    complex,
    centerFrequency: captures.frequency,
  } as StreamDescription;
  checkDescription(description, channels);
  captures.countFrom(count(global, 'core:offset') ?? 0);

  const began = optional(global, 'ringdaq:time', checkString);
  const ending = {
    frames: count(global, 'ringdaq:frames'),
    error: optional(global, 'ringdaq:error', checkString),
  };
  const leftOut = annotations > 0 ? [`its annotations (${annotations}): they are no samples`] : [];
  return {
    content: {
      ...description,
      format,
      channels,
      rate: rate === 0 ? undefined : checkStatedRate('core:sample_rate', rate),
      events: captures.events,
      recordedAt: began === undefined ? undefined : parseTime(began),
      interpretation: { kind: 'SigMF', rateFrom: 'its metadata', leftOut },
    },
    dataset: optional(global, 'core:dataset', checkFileName),
    headers: captures.headers,
    trailingBytes: count(global, 'core:trailing_bytes') ?? 0,
    ending: began === undefined ? undefined : ending,
    remarks: [...captures.remarks.values(), ...unknownExtensions(global['core:extensions'])],
  };
}

function parseDatatype(datatype: unknown) {
  const text = checkString('core:datatype', datatype).trim().toLowerCase();
  const [, kind, part = ''] = /^([rc])([iuf]\d+(?:_[lb]e)?)$/.exec(text) ?? [];
  const format = findFormat(part.replace('i', 's'));
  if (!format) throw outOfRange('core:datatype', 'like cf32_le, ri16_le or cu8', datatype);
  return { format, complex: kind === 'c' };
}

/** A path could lead a reader to any file. */
function checkFileName(name: string, value: unknown): string {
  const text = checkString(name, value);
  if (/[/\\\0]|^\.{0,2}$/.test(text)) throw outOfRange(name, 'a name in the same folder', text);
  return text;
}

function unknownExtensions(extensions: unknown): string[] {
  const needed = Array.isArray(extensions) ? extensions.filter((it) => it?.optional === false) : [];
  if (needed.length === 0) return [];
  const names = show(needed.map(({ name }) => name));
  return [`may be misread: it needs the SigMF extensions ${names}, which ringdaq does not know`];
}

/** Turns the capture segments into gaps and times. */
class Captures {
  readonly events = new EventLists();
  readonly headers: Metadata['headers'] = [];
  /** The first of each kind. */
  readonly remarks = new Map<string, string>();
  frequency: number | undefined;
  #first: number | undefined;
  #position = 0;
  /** How far `core:global_index` was ahead of the position, when it was last given. */
  #lead: bigint | undefined;

  add(entry: Fields, text: string): void {
    const fields = withoutNulls(entry);
    const start = numberOf(fields['core:sample_start'] ?? 0);
    this.#position = checkInteger('core:sample_start', start, this.#position);
    this.#addGap(fields, globalIndexOf(fields, text));
    this.#addTimes(fields);
    this.#addFrequency(optional(fields, 'core:frequency', (n, v) => checkNumber(n, numberOf(v))));
    this.#first ??= this.#position;

    const bytes = count(fields, 'core:header_bytes');
    if (bytes && this.headers.push({ position: this.#position, bytes }) > MAX_HEADERS) {
      throw outOfRange(
        'Captures with core:header_bytes',
        `at most ${MAX_HEADERS}`,
        MAX_HEADERS + 1,
      );
    }
  }

  /**
   * Programs differ on whether positions include `core:offset`. They are taken to include it,
   * unless the first position is below it.
   */
  countFrom(offset: number): void {
    if (offset === 0 || (this.#first ?? 0) < offset) return;
    this.events.moveBack(offset);
    for (const header of this.headers) header.position -= offset;
  }

  #addGap(fields: Fields, index: bigint | undefined): void {
    const position = this.#position;
    const { 'ringdaq:cause': cause, 'ringdaq:estimated': estimated } = fields;
    const lead = index === undefined ? (this.#lead ?? 0n) : index - BigInt(position);
    // The first index says where the recording began. Nothing is missing there, unless we say so.
    const jump = lead - (this.#lead ?? (cause === undefined ? lead : 0n));
    this.#lead = lead;
    if (jump === 0n && cause === undefined) return;
    // A counter that steps back has started anew, and cannot tell how much is missing.
    const frames = jump > 0n ? Number(jump) : 0;
    this.events.addGap({ position, ...checkGap(frames, cause ?? 'outage', estimated) });
  }

  #addTimes(fields: Fields): void {
    const rate = optional(fields, 'ringdaq:rate', checkStatedRate);
    const earlier = count(fields, 'ringdaq:earlier_start');
    const text = fields[earlier === undefined ? 'core:datetime' : 'ringdaq:earlier_datetime'];
    if (text === undefined || text === '') return;
    const time = typeof text === 'string' ? parseDatetime(text) : undefined;
    if (time !== undefined) this.events.addStamp(earlier ?? this.#position, time, rate);
    else this.#remark('time', `has a time that is not understood, and not used: ${show(text)}`);
  }

  #addFrequency(frequency: number | undefined): void {
    this.frequency ??= frequency;
    if (frequency === undefined || frequency === this.frequency) return;
    this.#remark(
      'frequency',
      `is retuned to ${frequency} Hz at frame ${this.#position}. A stream has one centre ` +
        `frequency, which stays ${this.frequency} Hz`,
    );
  }

  #remark(kind: string, text: string): void {
    if (!this.remarks.has(kind)) this.remarks.set(kind, text);
  }
}

/** A count of samples since 1970 has more digits than a double, so it is taken from the text. */
function globalIndexOf(fields: Fields, text: string): bigint | undefined {
  if (fields['core:global_index'] === undefined) return undefined;
  const digits = /"core:global_index"\s*:\s*"?(\d{1,20})["\s,}]/.exec(text)?.[1];
  return BigInt(digits ?? count(fields, 'core:global_index') ?? 0);
}

/** SigMF's times are in UTC, but programs leave the `Z` out, give a zone, or go past nanoseconds. */
function parseDatetime(text: string): bigint | undefined {
  const [, date, time, zone = 'Z'] =
    /^([\d-]{10})[T ]([\d:]{8}(?:\.\d{1,9})?)\d{0,20}(Z|[+-]\d\d:?\d\d)?Z?$/i.exec(text.trim()) ??
    [];
  return parseTime(`${date}T${time}${zone.toUpperCase().replace(/(?<=\d\d)(?=\d\d)/, ':')}`);
}

/** Some programs write `null` for what they do not know. */
function withoutNulls(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
}

/** Some programs write numbers as strings. */
function numberOf(value: unknown): unknown {
  return typeof value === 'string' && !Number.isNaN(Number(value)) ? Number(value) : value;
}

function optional<T>(fields: Fields, name: string, check: (name: string, value: unknown) => T) {
  return fields[name] === undefined ? undefined : check(name, fields[name]);
}

function count(fields: Fields, name: string): number | undefined {
  return optional(fields, name, (_, value) => checkInteger(name, numberOf(value), 0));
}
