import { describe, expect, test } from 'vitest';
import { instrumentModule } from '../../lib/modules/index.js';
import { executor, runner } from '../sequence/runners.js';
import { withCode } from '../support/matchers.js';
import { portable } from '../support/platform.js';
import { start, startScript } from '../support/processes.js';
import { hasPythonModule } from '../support/python.js';
import { block, IDENTITY, serialInstrument, tcpInstrument } from './mock-instrument.js';

const run = (mock, steps, { query = '', engine = 'lua54', ...context } = {}) =>
  runner(engine, 'Executor')(steps, {
    setupModule: instrumentModule({ gen: `${mock.address}&${query}` }),
    ...context,
  });
const never = () => new Promise(() => {});
const failure = (call) => `print(select(2, pcall(function() ${call} end)))`;

const KINDS = [
  ['TCP', tcpInstrument],
  ...(process.platform === 'linux' ? [['a serial line', serialInstrument]] : []),
];

describe.each(KINDS)('on %s', (_, instrument) => {
  test.each([
    ['LF', {}, ''],
    ['CRLF replies', { replyTerminator: '\r\n' }, ''],
    ['CR', { terminator: '\r', replyTerminator: '\r' }, 'terminator=cr'],
    ['ETX', { terminator: '\r\n', replyTerminator: '\x03' }, 'terminator=crlf&replyTerminator=%03'],
  ])('commands, replies and blocks pass with %s', async (_, options, query) => {
    const mock = await instrument(options);
    const { output, error } = await run(
      mock,
      `gen:on_exit("OUTP OFF")
      gen:write("FREQ 1000")
      gen:write_block("DATA ", {2573, -246, 3}, "s16be")
      local values = gen:query_block("DATA?", "s16be")
      print(gen.identity, values, table.concat(values, " "), gen:query("ECHO? 21 °C"))
      gen:check_errors()`,
      { query },
    );
    expect([error, output]).toEqual([null, `${IDENTITY}\tInt16Array(3)\t2573 -246 3\t21 °C\n`]);
    expect([...mock.data]).toEqual([0x0a, 0x0d, 0xff, 0x0a, 0, 3]);
    expect(mock.commands.filter((command) => command !== '*IDN?')).toEqual(
      'FREQ 1000,DATA,DATA?,ECHO? 21 °C,SYST:ERR?,OUTP OFF'.split(','),
    );
  });

  test.each(['', 'identify=false'])('a late reply is not the next one (%s)', async (query) => {
    const slow = resolvers();
    const mock = await instrument({ replies: { 'SLOW?': () => slow.promise } });
    const release = () => void setTimeout(slow.resolve, 5, block('late\nlate\n'));
    const script = `${failure('gen:query("SLOW?", 0.01)')} release() print(gen:query("ECHO? 2"))`;
    const { output } = await run(mock, script, { query, functions: { release } });
    expect(output).toMatch(
      /'gen' \(.*\) failed at 'SLOW\?': no whole reply came within 0.01 s\n2\n$/,
    );
  });

  test('neither a query without a reply nor an unread reply puts it out of step', async () => {
    const script = `
      pcall(gen.query, gen, "TYPO?", { timeout = 0.01 })
      gen:write("ECHO? unread")
      print(gen:query("ECHO? 1"), gen:query("*IDN?"), gen:query("ECHO? 2"))`;
    expect((await run(await instrument(), script)).output).toBe(`1\t${IDENTITY}\t2\n`);
  });
});

function resolvers() {
  const parts = {};
  parts.promise = new Promise((resolve) => Object.assign(parts, { resolve }));
  return parts;
}

test('a late reply that a gateway sends on the new connection is dropped too', async () => {
  const slow = async () => {
    while (mock.sockets.length < 2) await new Promise(setImmediate);
    return 'late';
  };
  const mock = await tcpInstrument({ gateway: true, replies: { 'SLOW?': slow } });
  const script = 'pcall(gen.query, gen, "SLOW?", 0.01) print(gen:query("ECHO? 2"))';
  expect((await run(mock, script)).output).toBe('2\n');
});

describe.runIf(process.platform === 'linux')('on a serial line only', () => {
  test.each(['+1.5E0', IDENTITY])("an earlier program's reply %s shifts nothing", async (stale) => {
    // Each reply comes one query late, until the run's own query lets the instrument catch up.
    let asked = 0;
    const identify = () => (asked++ === 0 ? stale : IDENTITY);
    const mock = await serialInstrument({
      replies: { '*IDN?': identify, 'ECHO? 1': `${IDENTITY}\n1` },
    });
    const setupModule = instrumentModule({ gen: `ASRL${mock.path}::INSTR` });
    const { output } = await run(mock, 'print(gen.identity, gen:query("ECHO? 1"))', {
      setupModule,
    });
    expect(output).toBe(`${IDENTITY}\t1\n`);
  });

  test.skipIf(portable)(
    "a port is one run's at a time, and free for the next at once",
    async () => {
      const mock = await serialInstrument();
      const twice = instrumentModule({ a: mock.address, b: mock.address });
      const { error } = await run(mock, '', { setupModule: twice });
      expect(error.message).toMatch(/another program is using it/);
      expect(await run(mock, 'print(gen:query("ECHO? 1"))')).toMatchObject({
        error: null,
        output: '1\n',
      });
    },
  );

  test('silence at the start names the remedy', async () => {
    const mock = await serialInstrument({ replies: { '*IDN?': undefined } });
    const { error } = await run(mock, '', { query: 'timeout=0.02' });
    expect(error.message).toMatch(/^Instrument 'gen' .* no reply to \*IDN\?.*identify=false/);
  });
});

test('numbers are read as IEEE 488.2 writes them', async () => {
  const replies = '+12|-1.50E+01| .5 |#HFF|#b101|9.9E37|-9.89999993E+37'.split('|');
  const script = `
    for _, text in ipairs(replies()) do print(gen:query_number("ECHO? " .. text)) end
    local nan = gen:query_number("ECHO? 9.91E37") print(nan ~= nan)`;
  const { output } = await run(await tcpInstrument(), script, {
    functions: { replies: () => replies },
  });
  expect(output.split('\n').join(' ')).toBe('12 -15.0 0.5 255 5 inf -inf true ');
});

test('blocks of each format come back as they went, also behind a header', async () => {
  const mock = await tcpInstrument({ replies: { 'CURV?': ':CURVE #13\x01\n\x02' } });
  const script = `
    for format in ("s8 u8 s16le u16be s32be u32le f32be f64le"):gmatch("%S+") do
      gen:write_block("DATA ", {0, 10, 127}, format)
      gen:write_block("DATA ", gen:query_block("DATA?", format), format)
      local values = gen:query_block("DATA?", format)
      assert(#values == 3 and values[1] == 0 and values[2] == 10 and values[3] == 127, format)
    end
    gen:write_block("DATA ", ("\\n\\xff"):rep(100000))
    print(#gen:query("DATA?"), table.concat(gen:query_block("CURV?", "u8"), " "))`;
  expect(await run(mock, script, { engine: 'fengari' })).toMatchObject({
    error: null,
    output: '200000\t1 10 2\n',
  });
});

test.each([
  [
    'gen:query_number("ECHO? 1,2")',
    `'gen' answered 'ECHO? 1,2' with '1,2', which is not one number`,
  ],
  ['gen:query_number("ECHO? ")', 'which is not one number'],
  ['gen:query_block("ECHO? 1", "u8")', "with '1', which is no block"],
  ['gen:query_block("ECHO? #13abc", "s16le")', '3 bytes, which are no whole values of s16le'],
  ['gen:query_block("ECHO? #0abc", "u8")', 'indefinite length'],
  ['gen:query_block("ECHO? #9999999999", "u8")', 'the limit is 268435456'],
  ['gen:query_block("DATA?", "s16")', "followed by 'le' or 'be'"],
  ['gen:write_block("DATA ", {1, 256}, "u8")', 'value 2 must be in the range of u8, but got 256'],
  ['gen:write_block("DATA ", {0/0}, "s16le")', 'value 1 must be in the range'],
  ['gen:write_block("DATA ", {1e39}, "f32le")', 'value 1 must be in the range'],
  ['gen:write_block("DATA ", {"1"}, "u8")', 'value 1 must be a number'],
  ['gen:write("A\\nB")', 'must be one line'],
  ['gen.write("A")', 'write gen:write(), with a colon'],
  ['gen:write("A") gen:write("B") gen:check_errors()', 'header;A"; -113,"Undefined header;B"'],
])('%s is an error, after which the next query works', async (call, text) => {
  const { output } = await run(
    await tcpInstrument(),
    `${failure(call)} print(gen:query("ECHO? 1"))`,
  );
  expect(output.split('\n')).toEqual([expect.stringContaining(text), '1', '']);
});

test('an instrument that ignores *IDN? has no identity', async () => {
  const mock = await tcpInstrument({ replies: { '*IDN?': undefined } });
  const script = 'print(gen.identity, gen:query("ECHO? 1", 60))';
  expect((await run(mock, script, { query: 'timeout=0.2' })).output).toBe('nil\t1\n');
});

test('a lost connection fails one command, and the next connects again', async () => {
  const mock = await tcpInstrument({ replies: { 'REBOOT?': () => mock.disconnect() } });
  const { output } = await run(
    mock,
    `${failure('gen:query("REBOOT?")')} print(gen:query("ECHO? 1"))`,
  );
  expect(output).toMatch(/failed at 'REBOOT\?': it closed the connection\n1\n$/);
});

describe('on_exit commands', () => {
  const setup = 'gen:on_exit("VOLT 0") gen:on_exit("OUTP OFF")';

  test("are sent once, in order, after Lua's handlers", async () => {
    const mock = await tcpInstrument();
    const handler = 'on_exit(function() gen:write("FREQ 1") end)';
    const { error } = await run(mock, ['', 'gen:write("OUTP ON")'], {
      setup: `${setup} ${handler}`,
    });
    expect(error).toBeNull();
    expect(mock.commands).toEqual(['*IDN?', 'OUTP ON', 'FREQ 1', 'VOLT 0', 'OUTP OFF']);
  });

  test.each(['cancelled', 'step-timeout'])('are sent when a wait ends as %s', async (status) => {
    const cancel = () => void (status === 'cancelled' && executor.cancel());
    const mock = await tcpInstrument({ replies: { 'WAIT?': cancel } });
    const timeout = status === 'cancelled' ? Infinity : 50;
    const result = await run(mock, { script: 'gen:query("WAIT?", math.huge)', timeout }, { setup });
    expect([result.status, result.exitErrors]).toEqual([status, undefined]);
    expect(mock.commands.slice(-2)).toEqual(['VOLT 0', 'OUTP OFF']);
  });

  test.each([
    ['is lost', (mock) => mock.disconnect()],
    ['hangs', never],
  ])("go on a new connection if the run's %s", async (_, fault) => {
    const mock = await tcpInstrument({ replies: { 'FAULT?': () => fault(mock) } });
    const result = await run(mock, 'gen:query("FAULT?", 0.02)', { setup, exitTimeout: 800 });
    expect([result.status, result.exitErrors]).toEqual(['script-error', undefined]);
    expect(mock.commands.slice(1, 4)).toEqual(['FAULT?', 'VOLT 0', 'OUTP OFF']);
  });

  test("that cannot be sent are reported, and hide neither the run's error nor another's", async () => {
    const [gone, other] = [await tcpInstrument(), await tcpInstrument()];
    const setupModule = instrumentModule({
      gen: gone.address,
      psu: `tcpip0::127.0.0.1::${other.port}::socket`,
    });
    const result = await run(gone, 'psu:on_exit("OUTP OFF") switchOff() error("own")', {
      ...{ setup, setupModule, exitTimeout: 200 },
      functions: { switchOff: gone.switchOff },
    });
    expect(result.error.message).toMatch(/own$/);
    expect(result.exitErrors.map(({ message }) => message)).toEqual([
      expect.stringMatching(/'gen' .* may not have got .*\('VOLT 0', 'OUTP OFF'\)/),
    ]);
    expect(other.commands.at(-1)).toBe('OUTP OFF');
  });

  test('are sent when the process exits in the middle of the run', async () => {
    const mock = await tcpInstrument();
    const { done } = startScript(`
      import { Executor, instrumentModule, Sequence } from 'ringdaq';
      const sequence = new Sequence({ setup: '${setup}', steps: [{ script: 'crash() sleep(600)' }] });
      await new Executor().run(sequence, {
        setupModule: instrumentModule({ gen: '${mock.address}' }),
        functions: { crash: () => void setImmediate(() => { throw Error('crash') }) },
      });`);
    await mock.received('OUTP OFF');
    expect((await done).code).toBe(1);
  });
});

describe('addresses', () => {
  test.each([
    [{ gen: 'TCPIP::127.0.0.1::INSTR' }, 'TCPIP::127.0.0.1::5025::SOCKET'],
    [{ gen: 'GPIB0::12::INSTR' }, 'tcp://HOST:PORT'],
    [{ gen: 'ASRL3::INSTR' }, 'ASRL/dev/ttyUSB0::INSTR'],
    [{ gen: 'tcp://127.0.0.1' }, 'tcp://HOST:PORT'],
    [{ gen: 'tcp://127.0.0.1:5025?timout=1' }, "'timeout'"],
    [{ gen: 'tcp://127.0.0.1:5025?terminator=' }, 'lf, crlf, cr'],
    [{ print: 'tcp://127.0.0.1:5025' }, 'a free name'],
  ])('%j is refused with a remedy', (addresses, text) => {
    expect(() => instrumentModule(addresses)).toThrow(withCode('ERR_OUT_OF_RANGE', text));
  });

  test('an instrument that is off ends the run before its first step', async () => {
    const mock = await tcpInstrument();
    mock.switchOff();
    const { error, trace } = await run(mock, '');
    expect(error.message).toMatch(/^Instrument 'gen' \(tcp:.*\) cannot be opened: .*refused/);
    expect(trace).toHaveLength(2);
  });

  test('execute() says that it takes an Executor', async () => {
    const setupModule = instrumentModule({ gen: (await tcpInstrument()).address });
    const { error } = await runner('lua54', 'execute')('', { setupModule });
    expect(error.message).toMatch(/use an Executor$/);
  });
});

test.runIf(hasPythonModule('pyvisa_py'))('PyVISA and ringdaq agree on the mock', async () => {
  const mock = await tcpInstrument();
  const visa = `
import pyvisa
gen = pyvisa.ResourceManager('@py').open_resource(
    'TCPIP::127.0.0.1::${mock.port}::SOCKET', read_termination='\\n', write_termination='\\n')
print(gen.query('*IDN?'), gen.query_binary_values('DATA?', 'h', is_big_endian=True))
gen.write_binary_values('DATA ', [0.5, 8.625], 'f', is_big_endian=True)
print(gen.query('SYST:ERR?'))`;
  await run(mock, 'gen:write_block("DATA ", {2570, -2}, "s16be")');
  const { stdout, stderr } = await start('/usr/bin/python3', ['-c', visa]).done;
  expect(stdout, stderr).toBe(`${IDENTITY} [2570, -2]\n+0,"No error"\n`);
  const { output } = await run(mock, 'print(table.unpack(gen:query_block("DATA?", "f32be")))');
  expect(output).toBe('0.5\t8.625\n');
});
