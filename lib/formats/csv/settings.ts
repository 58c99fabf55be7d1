// What the settings above a table say of time: `Sample Rate,1 MSa/s`, `# dt = 2 ms`, `"fs": 100`.
import { timeUnitIn } from './column-names.js';
import { type DecimalMark, parseNumber } from './numbers.js';
import type { Row, StatedRate, Table } from './table.js';
import { parseTimestamp } from './timestamps.js';

interface Key {
  pattern: RegExp;
  isInterval: boolean;
}

const SAMPLING = '(?:sampl(?:e|ing)|scan|acquisition|log(?:ging)?|recording|abtast|mess)[ _-]?';
/** Matches words only where no other word precedes them, so that `Baud rate` is no rate. */
const alone = (words: string) => `(?<=^[^a-z]{0,8}|[,;{(|][^a-z]{0,4}|\\d {1,4})(?:${words})`;
const key = (words: string, isInterval = false): Key => ({
  pattern: new RegExp(`(?<![a-z])(?:${words})(?![a-z])`, 'i'),
  isInterval,
});

/** The surer ones first. */
const KEYS = [
  key(`${SAMPLING}(?:rate|freq(?:uency|uenz)?|speed)|samples per sec(?:ond)?|sampled at|s_?rate`),
  key(`(?:${SAMPLING}|time[ _]?)(?:intervall?|period|step|increment)|hresolution`, true),
  key(alone('[xt]?[ _]?inc(?:rement)?|delta[ _]?[xt]|dt|intervall?|sampling|sample time'), true),
  key(alone('f_?s|(?:data |output |frame |update )?rate|odr')),
];

const NUMBER = String.raw`\+?(?:\d{1,3}(?:[ ']\d{3})+(?!\d)|\d[\d.,]{0,30}|\.\d{1,30})(?:e[+-]?\d+)?`;
/** Siglent puts the channel before the value. */
const VALUE = new RegExp(
  String.raw`^[\s"':=,;]{0,40}(?:is |of |CH\d:)?(${NUMBER}) ?[([]?([\p{L}/]*)`,
  'iu',
);
const KEY_UNIT =
  /^[ _]?(?:[([]([^)\]]{1,12})[)\]]|(?:in )?([\p{L}/]{1,12})(?=[\s"']{0,8}(?:[:=]|$)))/u;
const HERTZ =
  /^([kmg]?)(?:hz|hertz|sps|fps|(?:sa?|samples?|scans?|pts|1)?\/s(?:ec(?:ond)?)?|sa|samples)?$/i;
const PREFIXES: Record<string, number> = { '': 1, k: 1e3, m: 1e6, g: 1e9 };
const TIME_UNIT_KEY = /^(h|x|horizontal|time)[ _]?units?:?$/i;
/** More text than this, after a key, is not its value. */
const VALUE_LENGTH = 120;

type Layout = Pick<Table, 'delimiter' | 'columns' | 'mark'>;

export function findStatedRate(rows: Row[], layout: Layout): StatedRate | undefined {
  const columns = new Set(layout.columns);
  for (const key of KEYS) {
    for (const [index, row] of rows.entries()) {
      const cells = cellsOfSetting(row, layout);
      for (const [column, cell] of cells.entries()) {
        const match = cell.length > 1 ? key.pattern.exec(cell) : null;
        if (!match) continue;
        const after = cell.slice(match.index + match[0].length).slice(0, VALUE_LENGTH);
        const [unitText = '', bracketed, bare] = KEY_UNIT.exec(after) ?? [];
        const rest = after.slice(unitText.length);
        // Rigol has a column `Increment`, with the value below it.
        const below = columns.has(column) ? undefined : rows[index + 1]?.cells[column];
        const beside = `${cells[column + 1] ?? ''} ${unitCell(cells[column + 2])}`;
        for (const text of /[\p{L}\d]/u.test(rest) ? [rest] : [beside, below ?? '']) {
          const rate = rateIn(text, bracketed ?? bare ?? '', key, layout.mark);
          // A stated rate has more digits than the times, but may be that of the scope's ADC.
          if (rate > 0 && rate < Infinity) return { rate, line: row.line, tolerance: 0.01 };
        }
      }
    }
  }
  return undefined;
}

/** The table's delimiter may cut a setting's key or its number, as in `Sample rate: 1,000 Hz`. */
function cellsOfSetting({ text, cells }: Row, { delimiter }: Layout): string[] {
  const isCut = delimiter === ' ' || (delimiter === ',' && /[:=] ?\d{1,3},\d+ ?\p{L}/u.test(text));
  return isCut ? [text] : cells;
}

function unitCell(cell = ''): string {
  const text = cell.trim();
  return text.length <= 8 && (HERTZ.test(text) || timeUnitIn(text)) ? text : '';
}

/** The unit decides over the key: loggers write `Sampling rate: 2 s`. NaN if there is no rate. */
function rateIn(text: string, unitOfKey: string, { isInterval }: Key, mark: DecimalMark): number {
  const duration = parseTimestamp(text.replace(/^[\s"':=]+/, ''));
  if (duration?.clock !== undefined) {
    return duration.date ? Number.NaN : 1 / (duration.clock + (duration.fraction ?? 0));
  }
  const [, digits = '', own] = VALUE.exec(text) ?? [];
  const value = parseNumber(digits.replace(/[.,]$/, ''), mark) ?? Number.NaN;
  const unit = own || unitOfKey;
  if (unit === '') return isInterval ? 1 / value : value;

  const prefix = HERTZ.exec(unit)?.[1];
  const isBarePrefix = prefix === unit;
  if (prefix !== undefined && !(isInterval && isBarePrefix)) {
    // Rates in millihertz are rare enough to be spelt correctly.
    return value * (unit === 'mHz' ? 1e-3 : PREFIXES[prefix.toLowerCase()]);
  }
  const seconds = unit.includes('/') ? undefined : timeUnitIn(unit);
  return 1 / (value * (seconds ?? Number.NaN));
}

/** The seconds in the unit of a setting such as `Horizontal Units,s`. */
export function findStatedTimeUnit(rows: Row[]): number | undefined {
  const row = rows.find(({ cells }) => TIME_UNIT_KEY.test(cells[0].trim()));
  return row && timeUnitIn(row.cells[1] ?? '');
}

/** Whether a row has a key and its value where a row of names would have those of `columns`. */
export function isSetting({ cells }: Row, columns: number[]): boolean {
  const filled = columns.map((column) => cells[column]?.trim() ?? '').filter(Boolean);
  const hasOwnValue = (cell: string) => /^[^([=:]+[=:] ?[+-]?\.?\d/.test(cell);
  if (filled.length > 0 && filled.every(hasOwnValue)) return true;
  return KEYS.some(({ pattern }) => pattern.test(cells[0])) && VALUE.test(cells[1] ?? '');
}
