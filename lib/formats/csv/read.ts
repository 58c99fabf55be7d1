// Text as oscilloscopes, loggers, spreadsheets and small devices write it. The first lines settle
// the layout; the rest is converted piece by piece, so memory stays flat.
import { show } from '../../support/errors.js';
import type { ByteReader } from '../byte-reader.js';
import type { Content, ReadOptions, Warn } from '../content.js';
import { formatOf } from '../sample-format.js';
import { describeColumn, findTimeBase, type TimeBase, timestampColumns } from './axis.js';
import { findRoles, type Roles } from './columns.js';
import { findDelimitedTable } from './delimited.js';
import { withoutFragment } from './first-line.js';
import { readHead } from './head.js';
import { findLabelledTable } from './labelled.js';
import { findLvmTable, isLvm } from './lvm.js';
import { RowReader } from './rows.js';
import { checkWidth, kindAt, type Table, type TextSource } from './table.js';
import { unitOf } from './units.js';

export async function readCsv(
  input: ByteReader,
  options: ReadOptions,
  warn: Warn,
): Promise<Content> {
  const source: TextSource = { name: input.name, timing: input.timing, options, warn };
  const { lines, blocks } = await readHead(input);
  const { table, roles, axis, rate, rateFrom } = findLayout(source, lines);
  const { channels } = roles;
  checkWidth(source.name, channels.length);
  warnOfText(source, table);

  const headings = channels.map((column) => table.headings?.[column] ?? { name: '', unit: '' });
  return {
    format: formatOf('f64le'),
    channels: channels.length,
    rate,
    channelNames: table.headings && headings.map(({ name }) => name),
    units: headings.map(unitOf),
    samples: new RowReader(source, { table, channels, axis, rate }).read(blocks),
    interpretation: { kind: table.kind, rateFrom, leftOut: listLeftOut(table, roles) },
  };
}

function findLayout(
  source: TextSource,
  lines: string[],
): { table: Table; roles: Roles } & TimeBase {
  if (isLvm(lines)) {
    const { table, roles } = findLvmTable(source, lines);
    return { table, roles, ...findTimeBase(source, table, roles) };
  }
  const { recordedChannels } = source.options;
  const labelled = recordedChannels === undefined ? findLabelledTable(source, lines) : undefined;
  const found = labelled ?? findDelimitedTable(source, lines);
  // Our own first column says nothing that the sidecar does not say better.
  if (recordedChannels !== undefined && recordedChannels === found.columns.at(-1)) {
    const channels = Array.from({ length: recordedChannels }, (_, index) => index + 1);
    return { table: found, roles: { channels, times: [], indices: [] } };
  }
  const table = withoutFragment(source, found);
  const roles = findRoles(source, table);
  return { table, roles, ...findTimeBase(source, table, roles) };
}

function warnOfText({ name, warn }: TextSource, table: Table): void {
  const ofTime = timestampColumns(table);
  for (const column of table.ignored) {
    const holdsText = table.data.every((row) => kindAt(row, column) === 'text');
    const isExtra =
      column >= (table.data[1]?.cells.length ?? Infinity) &&
      kindAt(table.data[0], column) === 'number';
    if (!(holdsText || isExtra) || ofTime.includes(column)) continue;
    const reason = holdsText ? 'holds text' : 'has a number in its first row only';
    const heading = table.headings?.[column]?.name;
    warn(`Column ${heading ? show(heading) : column + 1} of ${name} ${reason}, and is left out`);
  }
}

function listLeftOut(table: Table, { channels, indices }: Roles): string[] {
  const reasons = new Map<number, string>();
  for (const column of table.ignored) {
    if (table.data.some((row) => kindAt(row, column) !== 'empty'))
      reasons.set(column, 'no column of numbers');
  }
  for (const column of [...table.columns, ...table.timestamps, ...timestampColumns(table)]) {
    reasons.set(column, 'the time');
  }
  for (const { column } of indices) reasons.set(column, 'an index');
  for (const column of channels) reasons.delete(column);

  const above = table.data[0].line - 1;
  return [
    ...(above > 0
      ? [`${above === 1 ? 'line 1' : `lines 1 to ${above}`}: above the first row`]
      : []),
    ...[...reasons]
      .sort(([a], [b]) => a - b)
      .map(([column, reason]) => `${describeColumn(table, column)}: ${reason}`),
  ];
}
