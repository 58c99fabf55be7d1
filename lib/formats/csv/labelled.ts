// Lines in which values have labels: `temp:21.5,hum:40`, `x = 1 y = 2` or `levels: 1, 2`.
import { show } from '../../support/errors.js';
import { isSerialPort } from '../seen-bytes.js';
import { isComment } from './cells.js';
import type { DecimalMark } from './numbers.js';
import { findStatedRate } from './settings.js';
import {
  checkWidth,
  indicesOf,
  type LineFilter,
  type Row,
  type Table,
  type TextSource,
  toRow,
} from './table.js';
import { splitTimePrefix } from './timestamps.js';
import { isUnit } from './units.js';

/** A value, and the text around it. */
interface Field {
  label: string;
  /** Counts the values of one label, from 0. */
  ordinal: number;
  value: string;
  unit: string;
}

/** Enough for a few frames, even if each label has a line of its own. */
const TYPICAL_LINES = 64;
const MAX_LABEL_LENGTH = 64;
const CLOCK = String.raw`(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?`;
const UNIT = /^[\p{L}%°*][\p{L}%°*/^²³]{0,11}(?:(?<=[/^]\p{L}?)\d)?$/u;

const PATTERNS = { '.': patternsFor('\\.'), ',': patternsFor(',') };

function patternsFor(mark: string) {
  const number = String.raw`[+-]?(?:\d+(?:${mark}\d+)?|\.\d+)(?:e[+-]?\d+)?`;
  const value = `(${CLOCK}|${number}|[+-]?(?:nan|inf|ovf|null)(?![a-z]))`;
  return {
    first: new RegExp(String.raw`\s{0,16}${value}(?=[\s,;|])`, 'iy'),
    labelled: new RegExp(String.raw`[:=][\s"([]{0,16}${value}`, 'ig'),
    // The lookahead keeps the start of a label such as `2nd:` or `1:` from being read as a value.
    following: new RegExp(String.raw`[\s,;|]{1,16}${value}(?![\d.]|\w{0,16}[:=])`, 'iy'),
  };
}

/** Undefined unless the line is values and their labels. One unlabelled value may lead, as a time. */
function fieldsOf(line: string, mark: DecimalMark): Field[] | undefined {
  const { first, labelled, following } = PATTERNS[mark];
  const prefix = splitTimePrefix(line);
  const text = prefix?.rest ?? line;
  const fields: Field[] = [];
  const counts = new Map<string, number>();
  const add = (label: string, value: string) => {
    const ordinal = counts.get(label) ?? 0;
    counts.set(label, ordinal + 1);
    fields.push({ label, ordinal, value, unit: '' });
  };
  let at = 0;
  const match = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  };

  const leading = prefix?.time ?? match(first)?.[1];
  if (leading !== undefined) add('', leading);
  for (let from = at, found = match(labelled); found; from = at, found = match(labelled)) {
    const previous = from > 0 ? fields.at(-1) : undefined;
    const { unit, label } = divide(text.slice(from, found.index), previous !== undefined);
    if (!isLabel(label) || !isUnitOrNothing(unit)) return undefined;
    if (previous) previous.unit = unit;
    for (let next: RegExpExecArray | null = found; next; next = match(following))
      add(label, next[1]);
  }
  const last = fields.at(-1);
  if (!last || last.label === '') return undefined;
  // A value in words, as in `state:idle`, may follow the unit.
  last.unit = divide(`${text.slice(at).replace(/ \S{1,64}[:=].*/, '')},`, true).unit;
  const dropsNumbers = /[,;|\t][\s"]{0,16}[+-]?\.?\d/.test(text.slice(at));
  return isUnitOrNothing(last.unit) && !dropsNumbers ? fields : undefined;
}

/** Divides the text between two values into the unit of the one and the label of the other. */
function divide(between: string, followsValue: boolean): { unit: string; label: string } {
  if (between.length > 4 * MAX_LABEL_LENGTH) return { unit: '', label: '' };
  const parts = between
    .replace(/["{}]/g, '')
    .replace(/^[)\]]/, '')
    .trimEnd()
    .split(/[,;|\t]|(?<! ) {2,}(?=\S+$)/);
  let unit = followsValue && parts.length > 1 ? parts[0] : '';
  let label = parts[parts.length - 1];
  if (followsValue && parts.length === 1) {
    const [, blank, word = '', rest] = /^( *)(\S+) +(\S.*)$/.exec(label) ?? [];
    if (rest && (blank === '' || isUnit(word.replace('*', '°')))) [unit, label] = [word, rest];
    else if (!label.startsWith(' ')) label = '';
  }
  // What leads it, such as `state:idle ` or `>`, is not part of a label.
  return {
    unit: unit.trim(),
    label: label.replace(/^.*[:=] *(\S+ +)?/, '').replace(/^[\s>]+/, ''),
  };
}

function isLabel(text: string): boolean {
  return text.length <= MAX_LABEL_LENGTH && /\p{L}/u.test(text) && !/\p{Cc}/u.test(text);
}

function isUnitOrNothing(text: string): boolean {
  return text === '' || UNIT.test(text);
}

const keyOf = ({ label, ordinal, unit }: Field) => `${label}\n${ordinal}\n${unit}`;

/** The fields of a frame, if the last lines are mostly such. They may be spread over lines. */
function findFields(lines: string[], mark: DecimalMark) {
  const typical = lines.filter((line) => /\d/.test(line) && !isComment(line)).slice(-TYPICAL_LINES);
  const parsed = typical.map((line) => (/[:=]/.test(line) && fieldsOf(line, mark)) || []);
  const forms = new Map<string, { fields: Field[]; count: number }>();
  for (const fields of parsed.filter(({ length }) => length > 0)) {
    const form = fields.map(keyOf).sort().join();
    const { count = 0, fields: first = fields } = forms.get(form) ?? {};
    forms.delete(form); // so that they end up in the order of the last frame
    forms.set(form, { fields: first, count: count + 1 });
  }
  const most = Math.max(0, ...[...forms.values()].map(({ count }) => count));
  const repeats = most > 1 || typical.length === 1;
  const plain = typical.filter((line, at) => !parsed[at].length && /^\W{0,8}\d[^:=]*$/.test(line));
  if (most === 0 || !repeats || plain.length >= most) return undefined;

  // The most common form of line, and any others that come as often and share no label with it.
  const byLabel = new Map<string, Field[]>();
  const regular = [...forms.values()].filter(
    ({ count }) => count >= Math.max(most * 0.6, Math.min(most, 2)),
  );
  for (const { fields } of regular.toSorted((a, b) => b.count - a.count)) {
    const labels = fields.map(({ label }) => label).filter(Boolean);
    if (labels.some((label) => byLabel.has(label))) continue;
    for (const label of labels) byLabel.set(label, fields);
  }
  const chosen = new Set(byLabel.values());
  const frameLines = regular.map(({ fields }) => fields).filter((fields) => chosen.has(fields));
  return { frameLines, repeats: most };
}

/** Whether the lines have shown enough labelled frames to tell their form. */
export function hasLabelledFrames(lines: string[]): boolean {
  return (findFields(lines, '.')?.repeats ?? 0) > 1;
}

export function findLabelledTable(source: TextSource, lines: string[]): Table | undefined {
  const { name, options } = source;
  const mark = options.decimal ?? guessMark(lines);
  const cycle = findFields(lines, mark)?.frameLines;
  if (!cycle) return undefined;
  // Nothing marks which line starts a frame. A serial port is joined anywhere, but has likely paused
  // after a whole frame. Any other source is taken to begin with one.
  const frameLines = isSerialPort(name) ? cycle : fromFirstSeen(cycle, lines, mark);
  // Only the first line of a frame keeps the time that a terminal put before it.
  const fields = frameLines.flatMap((line, at) => line.filter(({ label }) => label || at === 0));
  checkWidth(name, fields.length - 1);
  const split = createSplitter(source, fields, mark);
  const createFilter = frameLines.length > 1 ? () => new FrameJoiner(frameLines, mark) : undefined;

  const above: Row[] = [];
  const data: Row[] = [];
  const filter = createFilter?.();
  for (const [index, line] of lines.entries()) {
    const comment = isComment(line);
    const text = filter && !comment ? filter.pass(line) : line;
    if (!text?.trim()) continue;
    const cells = comment ? undefined : split(text);
    // A frame counts from the first of its lines.
    if (cells) data.push(toRow(name, index + 1 - (filter?.linesBefore ?? 0), text, cells));
    else if (data.length === 0) above.push(toRow(name, index + 1, text, [text], comment));
  }
  if (data.length === 0) return undefined;

  const having = (kind: string) => indicesOf(data[0].kinds, (each) => each === kind);
  const isList = (label: string) => fields.some((field) => field.label === label && field.ordinal);
  return {
    kind: 'text with labelled values',
    split,
    labels: [...new Set(fields.map(({ label }) => label))],
    createFilter,
    mark,
    markKnown: true,
    columns: having('number'),
    timestamps: having('timestamp'),
    ignored: [],
    headings: fields.map(({ label, ordinal, unit }) => ({
      name: isList(label) ? `${label} ${ordinal + 1}` : label,
      unit: unit.replace('*', '°'),
    })),
    statedRate: findStatedRate(above, { columns: [], mark }),
    above,
    data,
  };
}

/** Turns the lines of a frame round, to start with the one that a text has first. */
function fromFirstSeen(cycle: Field[][], lines: string[], mark: DecimalMark): Field[][] {
  for (const line of lines) {
    const label = fieldsOf(line, mark)?.at(-1)?.label;
    const start = cycle.findIndex((fields) => fields.at(-1)?.label === label);
    if (start >= 0) return [...cycle.slice(start), ...cycle.slice(0, start)];
  }
  return cycle;
}

/** In `a=1,5;b=2,25` the commas are decimal, since something else stands between the values. */
function guessMark(lines: string[]): DecimalMark {
  const typical = lines.slice(-TYPICAL_LINES).filter((line) => /[:=]/.test(line));
  const hasDecimalCommas = (line: string) =>
    /\d,\d{1,20}[^,;\t]{0,12}[;\t]/.test(line) && !/\d\.\d|,\D|,\d{1,20},/.test(line);
  const hasNoCommas = (line: string) => !line.includes(',');
  const fits = typical.filter((line) => hasDecimalCommas(line) || hasNoCommas(line));
  return typical.some(hasDecimalCommas) && fits.length * 2 > typical.length ? ',' : '.';
}

/** A line must have each of the fields. Further labels may follow them, as for a rare reading. */
function createSplitter({ name, warn }: TextSource, fields: Field[], mark: DecimalMark) {
  const columns = new Map(fields.map((field, column) => [keyOf(field), column]));
  let hasWarned = false;
  return (text: string): string[] | undefined => {
    const found = fieldsOf(text, mark) ?? [];
    if (found.length < fields.length) return undefined;
    const cells: string[] = [];
    for (const field of found.slice(0, fields.length)) {
      const column = columns.get(keyOf(field));
      if (column === undefined) return undefined;
      cells[column] = field.value;
    }
    const extra = found.slice(fields.length);
    if (extra.length === 0) return cells;
    // Two lines that have lost the line end between them repeat a label.
    const repeats = ({ label }: Field) =>
      fields.some((own) => own.label && label.endsWith(own.label));
    if (extra.some(repeats)) return undefined;
    if (!hasWarned) warn(`Only some lines of ${name} have ${show(extra[0].label)}. It is left out`);
    hasWarned = true;
    return cells;
  };
}

/** Joins the lines of a frame whose labels come one after the other. */
class FrameJoiner implements LineFilter {
  readonly passesRows = false;
  /** How far the last frame's first line was from its last. */
  linesBefore = 0;
  #held: string[] = [];
  #linesHeld = 0;
  /** Which of a frame's lines has the label. */
  readonly #places = new Map<string, number>();

  constructor(
    private readonly frameLines: Field[][],
    private readonly mark: DecimalMark,
  ) {
    for (const [place, fields] of frameLines.entries()) {
      for (const { label } of fields) this.#places.set(label, place);
    }
  }

  /** A frame that lacks lines is passed on as it is, to be found faulty. */
  pass(text: string): string | undefined {
    if (this.#held.length > 0) this.#linesHeld++;
    const label = fieldsOf(text, this.mark)?.at(-1)?.label;
    const place = label === undefined ? undefined : this.#places.get(label);
    // A garbled line is not counted apart from the frame that it leaves incomplete.
    if (place === undefined)
      return [...this.#places.keys()].some((own) => own && text.includes(own)) ? undefined : text;

    const unfinished = place === 0 && this.#held.length > 0 ? this.#take() : undefined;
    this.#held.push(place === 0 ? text : (splitTimePrefix(text)?.rest ?? text));
    const isComplete =
      place === this.frameLines.length - 1 || this.#held.length === this.frameLines.length;
    return isComplete ? this.#take() : unfinished;
  }

  #take(): string {
    [this.linesBefore, this.#linesHeld] = [this.#linesHeld, 0];
    return this.#held.splice(0).join('\t');
  }
}
