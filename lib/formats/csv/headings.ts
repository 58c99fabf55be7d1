// The names and units of a table's columns, from the rows above it.
import { startsWithTime } from './column-names.js';
import { isSetting } from './settings.js';
import { type Heading, kindAt, type Row } from './table.js';
import { isUnitCell } from './units.js';

/** A row of names may have one of units and one of remarks below it. */
const MAX_HEADING_ROWS = 3;
const NAMES_KEY = /^(trace|channel) ?names?$/i;
const UNITS_KEY = /^(v|y|vertical)?[ _]?units?$/i;
const JSON_NAMES = /"columns?": ?(\[[^\]]{1,4000}\])/;

export function findHeadings(
  above: Row[],
  columns: number[],
  timestamps: number[],
): Heading[] | undefined {
  const width = Math.max(...columns, ...timestamps) + 1;
  const first = timestamps[0] ?? columns[0];
  const { names, units } = findKeyedRows(above, columns) ?? findHeadingRows(above, columns, first);
  if (!names) return namesInJson(above, width);

  const source = namesEach(names, columns) ? names : (findOwnNames(above, columns) ?? names);
  return Array.from({ length: width }, (_, column) => {
    const row =
      startsWithTime(cellOf(names, column)) || kindAt(source, column) !== 'text' ? names : source;
    const name = kindAt(row, column) === 'text' ? cellOf(row, column) : '';
    // Where a name was found further up, the one it replaces often has the unit.
    const unit = units ? cellOf(units, column) : row === names ? '' : cellOf(names, column);
    return { name, unit: units || isUnitCell(unit) ? unit : unitInName(unit) };
  });
}

interface HeadingRows {
  names?: Row;
  units?: Row | undefined;
}

/** Yokogawa has a setting for the names and one for the units, with a cell above each column. */
function findKeyedRows(above: Row[], columns: number[]): HeadingRows | undefined {
  const keyed = (key: RegExp) =>
    above.findLast((row) => key.test(cellOf(row, 0)) && kindAt(row, columns[0]) === 'text');
  const names = columns[0] === 1 ? keyed(NAMES_KEY) : undefined;
  return names && { names, units: keyed(UNITS_KEY) };
}

function findHeadingRows(above: Row[], columns: number[], first: number): HeadingRows {
  const last = columns[columns.length - 1];
  const heads = (row: Row) =>
    !isSetting(row, columns) &&
    kindAt(row, last) !== 'timestamp' &&
    (kindAt(row, last) === 'text' || cellOf(row, 0) === '' || startsWithTime(cellOf(row, 0)));
  // The nearest first. A comment may stand between the names and the data.
  const nearby = above
    .filter((row) => !row.comment || heads(row))
    .slice(-MAX_HEADING_ROWS)
    .reverse();
  const others = nearby.findIndex((row) => !heads(row));
  const rows = others < 0 ? nearby : nearby.slice(0, others);
  if (rows.length === 0) return {};

  const namesTime = (row: Row) => startsWithTime(cellOf(row, first));
  // An index column has no unit, whatever stands there.
  const measured = columns.length > 1 ? columns.slice(1) : columns;
  const isUnits = (row: Row) =>
    measured.every((column) => cellOf(row, column) === '' || isUnitCell(cellOf(row, column)));
  const [nearest, next, third] = rows;
  if (next && isUnits(nearest) && namesTime(next)) return { names: next, units: nearest };
  if (namesTime(nearest)) return { names: nearest };
  if (third && namesTime(third) && !namesTime(next)) return { names: third, units: next };
  return next && isUnits(nearest) ? { names: next, units: nearest } : { names: nearest };
}

/** Whether the columns, those of times aside, all have different names. */
function namesEach(row: Row, columns: number[]): boolean {
  const names = columns
    .map((column) => cellOf(row, column))
    .filter((name) => !startsWithTime(name));
  return new Set(names).size === names.length;
}

/** Some scopes head each column "Voltage (V)", and name the channels further up. */
function findOwnNames(above: Row[], columns: number[]): Row | undefined {
  const channels = columns.slice(1);
  return above.findLast(
    (row) => channels.every((column) => kindAt(row, column) === 'text') && namesEach(row, channels),
  );
}

function unitInName(name: string): string {
  return /[([][^([]{1,24}[)\]]$/.exec(name)?.[0] ?? '';
}

/** A header in JSON may list them, as that of OpenSignals does. */
function namesInJson(above: Row[], width: number): Heading[] | undefined {
  const list = above.map(({ text }) => JSON_NAMES.exec(text)?.[1]).find(Boolean) ?? '';
  const names = [...list.matchAll(/"([^"]*)"/g)].map(([, name]) => ({ name, unit: '' }));
  return names.length === width ? names : undefined;
}

function cellOf(row: Row, column: number): string {
  return row.cells[column]?.trim() ?? '';
}
