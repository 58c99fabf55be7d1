// The names and units of a table's columns, from the rows above it.
import { isOnlyTime, isTimeUnit, mentionsTime, startsWithTime } from './column-names.js';
import { isSetting } from './settings.js';
import { type Heading, kindAt, type Row } from './table.js';
import { isUnitCell } from './units.js';

/** A row of names may have one of units and one of remarks below it. */
const MAX_HEADING_ROWS = 3;
const NAMES_KEY = /^(trace|channel) ?(name|title)s?=?$/i;
const UNITS_KEY = /^(v|y|vertical)?[ _]?unit(s|name=)?$/i;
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

  const own = namesEach(names, columns) ? undefined : findOwnNames(above, columns);
  const unitsSetting = above.findLast((row) => UNITS_KEY.test(cellOf(row, 0)));
  return Array.from({ length: width }, (_, column) => {
    const heading = nameAt(names, column);
    const name = (!startsWithTime(heading) && own && nameAt(own, column)) || heading;
    if (units) return { name, unit: cellOf(units, column) };
    // A heading that gave way to a name from further up often is the unit, or ends in it.
    const others = [
      name === heading ? '' : heading,
      unitsSetting ? cellOf(unitsSetting, column) : '',
    ];
    return { name, unit: others.find(isUnitCell) ?? unitInName(others[0]) };
  });
}

function nameAt(row: Row, column: number): string {
  const cell = cellOf(row, column);
  return kindAt(row, column) === 'text' && !NAMES_KEY.test(cell) ? cell : '';
}

interface HeadingRows {
  names?: Row;
  units?: Row | undefined;
}

/** Some have a setting for the names and one for the units, with a cell above each column. */
function findKeyedRows(above: Row[], columns: number[]): HeadingRows | undefined {
  const keyed = (key: RegExp) =>
    above.findLast(
      (row) => key.test(cellOf(row, 0)) && kindAt(row, columns[columns.length - 1]) === 'text',
    );
  const names = columns[0] <= 1 ? keyed(NAMES_KEY) : undefined;
  // A row of names further down comes first.
  const isHeading = (row: Row) => isOnlyTime(cellOf(row, 0)) && kindAt(row, 1) === 'text';
  if (!names || above.slice(above.indexOf(names)).some(isHeading)) return undefined;
  return { names, units: keyed(UNITS_KEY) };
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
  if (next && isTimeUnit(cellOf(nearest, first)) && mentionsTime(cellOf(next, first))) {
    return { names: next, units: nearest };
  }
  if (namesTime(nearest)) return { names: nearest };
  if (
    third &&
    first !== last &&
    namesTime(third) &&
    kindAt(third, last) === 'text' &&
    !namesTime(next)
  )
    return { names: third, units: next };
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
  const cell = row.cells[column]?.trim() ?? '';
  return /^'.+'$/.test(cell) ? cell.slice(1, -1) : cell;
}
