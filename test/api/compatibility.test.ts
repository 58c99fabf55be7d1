// A program written against release 0.1.0 keeps working: today's reports in api/ still have all that
// its reports had. `npm run api -- --check` holds today's reports to the code.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { root } from '../support/processes.js';
import { cFacts } from './c-report.js';
import { commandFacts } from './commands-report.js';
import { typeScriptBreaks } from './typescript-report.js';

const read = (path) => readFileSync(root + path, 'utf8').replaceAll('\r\n', '\n');

const lostFacts = (factsOf) => (released, later) =>
  later.map(factsOf).map((facts) => factsOf(released).filter((fact) => !facts.includes(fact)));

// The edits test the comparison itself. Each is made to the released report, and is listed as: what
// it does, the text to replace, its replacement, and a break that must be found, if it is one.
const TYPESCRIPT_EDITS = [
  ['an export is removed', 'export function sleepSync', 'function sleepSync', 'sleepSync'],
  ['a method is removed', 'cancelPending(): number;', '', 'PoolAccess.cancelPending'],
  ['a static is removed', /static get current.*/, '', 'ThreadPool.current'],
  ['a setter is removed', 'set value(value: boolean);', '', 'Trigger.value'],
  ['an option is removed', 'drain?: boolean;', '', 'CloseOptions.drain'],
  ['an inherited option is removed', /pre\?: .*/, '', 'CaptureOptions.pre'],
  ['an option becomes required', 'hop?:', 'hop:', 'WindowOptions.hop'],
  ['a required option is added', 'retain?: boolean;', '$& x: 1;', 'RingOptions.x'],
  ['an overload is removed', /export function stats\([^)]*number;\s*\}\).*/, '', 'stats'],
  ['a parameter is removed', 'reset(position?: number)', 'reset()', 'EdgeDetector.reset'],
  ['a required parameter is added', 'pause()', 'pause(x: 1)', 'Executor.pause'],
  ['a result changes', 'Promise<Revision[]>', 'Promise<string[]>', 'SequenceManager.history'],
  [
    'a URL is no longer taken',
    'loadSequence(path: string | URL',
    'loadSequence(path: string | Buffer',
    'loadSequence',
  ],
  ['a union is narrowed', " | 'overrun'", '', 'LossCause'],
  ['a list of choices is shortened', "'npy', ", '', 'RecordOptions.container'],
  ['an abstract member is added', 'length?(): number;', '$& abstract x(): 1;', 'LuaObject.x'],
  ['a union is widened', "'overrun'", "$& | 'outage'"],
  ['an option is added', 'drain?: boolean;', '$& x?: 1;'],
  ['an optional parameter is added', 'pause()', 'pause(x?: 1)'],
  ['a result gains a member', 'binWidth: number;', '$& x: 1;'],
  ['a private type is renamed', /\bSpan\b/g, 'Other'],
];

const C_EDITS = [
  ['a function is removed', /.*ringdaq_ring_rate.*/, '', 'ringdaq_ring_rate'],
  ['a parameter changes', 'uint32_t capacity', 'uint64_t capacity', 'ringdaq_ring_create'],
  ['a macro changes', 'FROM_NOW 2u', 'FROM_NOW 4u', 'RINGDAQ_FROM_NOW'],
  ['an enumerator is inserted', 'RINGDAQ_OK,', '$& X,', 'RINGDAQ_TIMEOUT = 1'],
  ['a field is inserted', 'uint64_t id;', 'int x; $&', 'uint64_t id'],
  ['a struct without a size grows', 'ringdaq_type type;', '$& int x;', 'ringdaq_buffer has 3'],
  ['an enumerator is appended', 'RINGDAQ_OVERWRITTEN', '$&, X'],
  ['a struct with a size grows', 'const char* message);', '$& int x;'],
];

const COMMAND_EDITS = [
  ['a command is removed', /Usage: ringdaq list.*?\n\n/s, '', 'ringdaq list store'],
  ['an argument is removed', ' <file>', '', 'ringdaq record source file'],
  ['a required argument is added', 'demo [options]', '$& <x>', 'ringdaq demo'],
  ['a flag is removed from one command', '  --rate <hz>\n', '', 'ringdaq run --rate'],
  ['a short flag is removed', '-q, ', '', 'ringdaq run -q'],
  ['a flag comes to need a value', '--force', '$& <x>', 'ringdaq record --force'],
  ['an optional argument is added', 'demo [options]', '$& [x]'],
  ['a value becomes optional', '--step <number>', '--step [number]'],
];

describe.each([
  ['typescript.api.md', typeScriptBreaks, TYPESCRIPT_EDITS],
  ['c.txt', lostFacts(cFacts), C_EDITS],
  ['commands.txt', lostFacts(commandFacts), COMMAND_EDITS],
])('%s', (file, findBreaks, edits) => {
  const released = read(`test/fixtures/api-0.1.0/${file}`);
  const breaking = edits.filter(([, , , expected]) => expected);
  const harmless = edits.filter(([, , , expected]) => !expected);
  const edited = (list) => list.reduce((text, [, from, to]) => text.replace(from, to), released);
  const breaks = {};
  // All in one call, since the compiler takes long to start.
  beforeAll(() => {
    const reports = [read(`api/${file}`), edited(breaking), edited(harmless)];
    [breaks.today, breaks.breaking, breaks.harmless] = findBreaks(released, reports);
  });

  test('has everything that release 0.1.0 had', () => {
    expect(breaks.today).toEqual([]);
  });

  test.each(breaking)('it is a break if %s', (_edit, _from, _to, expected) => {
    expect(breaks.breaking).toContainEqual(expect.stringContaining(expected));
  });

  test('additions are no break', () => {
    for (const edit of harmless) expect(edited([edit]), edit[0]).not.toBe(released);
    expect(breaks.harmless).toEqual([]);
  });
});
