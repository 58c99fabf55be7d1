// Numbers as instruments and spreadsheets of any country write them.

export type DecimalMark = '.' | ',';

/** Arduino prints `ovf` for a float that is too large for it. */
const MISSING = /^(|[+-]?nan|n\/?a|#n\/a|null|none|ovf)$/i;
const INFINITE = /^[+-]?(inf|infinity|∞)$/i;
const GROUP_SPACES = /(?<=\d)[\u00a0\u202f\u2009 '’](?=\d{3}(\D|$))/g;
const WITH_POINT = /^[+-]?(\d+(\.\d*)?|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)(e[+-]?\d+)?$/i;
const MAX_NUMBER_LENGTH = 400;

/** NaN for a cell that stands for a missing value, and undefined for one that is no number. */
export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  if (cell === '') return Number.NaN;
  if (mark === '.' || !cell.includes('.')) {
    const value = Number(mark === '.' ? cell : cell.replace(',', '.'));
    // Number() makes 0 of a blank.
    if (value || (value === 0 && cell.trim() !== '')) return value;
  }

  const text = tidy(cell);
  if (MISSING.test(text)) return Number.NaN;
  if (INFINITE.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return withMark(text, mark) ?? withMark(text, mark === '.' ? ',' : '.');
}

/** The decimal mark that a cell proves: none for `12`, and `either` for `1,234`. */
export function markOf(cell: string): DecimalMark | 'either' | undefined {
  const text = tidy(cell);
  const [point, comma] = [withMark(text, '.'), withMark(text, ',')];
  if (point === comma) return undefined;
  return comma === undefined ? '.' : point === undefined ? ',' : 'either';
}

function tidy(cell: string): string {
  return cell.trim().replaceAll('\u2212', '-').replace(GROUP_SPACES, '');
}

function withMark(text: string, mark: DecimalMark): number | undefined {
  if (text.length > MAX_NUMBER_LENGTH) return undefined;
  const pointed = mark === '.' ? text : text.replace(/[.,]/g, (old) => (old === ',' ? '.' : ','));
  return WITH_POINT.test(pointed) ? Number(pointed.replaceAll(',', '')) : undefined;
}
