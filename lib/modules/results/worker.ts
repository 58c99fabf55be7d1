// The SetupModule behind `resultsModule()`. It is loaded in the thread that runs the steps, and checks
// what scripts pass. The caller's thread writes the files.
import type { LuaArgument } from '../../lua/values.js';
import type { Host } from '../../sequence/context.js';
import { checkString } from '../../support/checks.js';
import { invalidType, outOfRange } from '../../support/errors.js';
import { decodeFragment } from '../../support/text.js';
import { isFields } from '../arguments.js';
import type { ResultsFunctions } from './module.js';
import type { Cell, Column, Row } from './table.js';

const MAX_COLUMNS = 1024;
/** The most that a cell of Excel holds. */
const MAX_TEXT_LENGTH = 32_767;

export function open(_data: undefined, _host: Host, caller: ResultsFunctions) {
  return {
    results: {
      columns: (columns: LuaArgument) => caller.setColumns(checkColumns(columns)),
      add: (row: LuaArgument) => caller.add(checkRow(row)),
    },
  };
}

export default function globals(all: ReturnType<typeof open>) {
  return all;
}

function checkColumns(list: LuaArgument): Column[] {
  if (!Array.isArray(list)) {
    const expected = 'a list, as in results.columns{ {"gain", "dB"}, "note" }';
    throw invalidType('the argument of results.columns', expected, list);
  }
  checkCount(list.length);
  const columns = list.map((column, index) => {
    const [name, unit = '', ...rest] = Array.isArray(column) ? column : [column];
    const what = `column ${index + 1}`;
    if (typeof name !== 'string' || name === '' || rest.length > 0) {
      throw invalidType(what, 'a name, or a name and a unit as in {"gain", "dB"}', column);
    }
    return {
      name: checkLength(what, name),
      unit: checkLength(what, checkString(`the unit of ${what}`, unit)),
    };
  });
  const names = columns.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated !== undefined) throw outOfRange("A column's name", 'given once', repeated);
  return columns;
}

function checkRow(row: LuaArgument): Row {
  if (!isFields(row)) {
    const expected = 'a table of named values, as in results.add{ gain = -3 }';
    throw invalidType('the argument of results.add', expected, row);
  }
  const entries = Object.entries(row);
  checkCount(entries.length);
  return Object.fromEntries(entries.map(([name, value]) => [name, checkCell(name, value)]));
}

function checkCell(name: string, value: LuaArgument): Cell {
  if (Buffer.isBuffer(value)) return checkLength(name, decodeFragment(value));
  if (typeof value === 'string') return checkLength(name, value);
  if (typeof value !== 'object' && value !== undefined) return value;
  throw invalidType(name, 'a number, string or boolean', value);
}

function checkCount(count: number): void {
  if (count >= 1 && count <= MAX_COLUMNS) return;
  throw outOfRange('The number of columns', `from 1 to ${MAX_COLUMNS}`, count);
}

function checkLength(name: string, text: string): string {
  if (text.length <= MAX_TEXT_LENGTH) return text;
  throw outOfRange(name, `at most ${MAX_TEXT_LENGTH} characters long`, text);
}
