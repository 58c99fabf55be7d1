import { existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseAssignment } from '../../lib/cli/variables.js';
import { variablesToJson } from '../../lib/sequence/variables-json.js';
import { root, start, startCli } from '../support/processes.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';
import { jsonLines, luaFile, sequenceFolder, uses } from './support.js';

const counting = () =>
  sequenceFolder([
    ['while', 'More?', 'return n < 2', uses('n')],
    ['action', 'Count', 'n = n + 1\nprint(n)', uses('n')],
    ['end', ''],
  ]);

describe('output', () => {
  test('when piped, prints are on standard output and each step has one plain line', async () => {
    const { code, stdout, stderr } = await ringdaq('run', counting(), '--set', 'n=0');
    expect({ code, stdout }).toEqual({ code: 0, stdout: '1\n2\n' });
    expect(stderr.replace(/\d+\.\d s/g, 'T')).toBe(
      '[T] step 1 "More?"\n[T] step 2 "Count"\n[T] finished\n',
    );
  });

  test.runIf(existsSync('/usr/bin/script') && process.platform === 'linux')(
    'a terminal gets a status line, which is gone at the end',
    async () => {
      const folder = sequenceFolder([['action', 'Settle', 'print("ready") sleep(600)']]);
      // The terminal would echo ^C at a moment of its own choosing.
      const line = `stty -echo; exec "${process.execPath}" "${root}dist/cli/main.js" run "${folder}"`;
      const env = { ...process.env, TERM: 'xterm', NO_COLOR: '1' };
      const { child, done } = start('script', ['-qec', line, '/dev/null'], { env });
      await new Promise((resolve) => {
        child.stdout.on('data', (text) => /\] step 1 "Settle"/.test(text) && resolve());
      });
      child.stdin.write('\x03');
      const { code, stdout } = await done;
      const shown = stdout.split('\r\n').map((row) => row.split('\r\x1b[K').at(-1));
      expect(shown).toEqual(['ready', expect.stringMatching(/^Step 1 .*was cancelled$/), '']);
      expect(code).toBe(130);
    },
  );

  test('--json prints each message and then the result, and --step counts from 1', async () => {
    const { stdout, stderr } = await ringdaq(
      'run',
      counting(),
      '--set=n=5',
      '--set=x=1',
      '--step=2',
      '--json',
    );
    const message = (type, index, text = expect.any(String)) => {
      return { type, index, text, time: expect.any(Number) };
    };
    expect(jsonLines(stdout).slice(1)).toEqual([
      message('step_started', 1),
      message('output', 1, '6\n'),
      message('step_stopped', 1),
      expect.objectContaining({ type: 'sequence_stopped' }),
      { type: 'result', status: 'finished', errorIndex: null, variables: { n: 6, x: 1 } },
    ]);
    expect(stderr).toBe("warning: No step lists the variable 'x', so none sees it\n");
  });

  test('bytes that are not UTF-8 come out as they are, from a single script with its engine and variables', async () => {
    const path = join(tempFolder(), 'out');
    const args = [
      'run',
      luaFile('print("\\xff", _VERSION, x)'),
      '--engine=fengari',
      '--set=x=1',
      '-q',
    ];
    const { stderr } = await startCli(args, { stdio: ['ignore', openSync(path, 'w'), 'pipe'] })
      .done;
    expect(readFileSync(path, 'latin1')).toBe('\xff\tLua 5.3\t1\n');
    expect(stderr).toBe('');
  });

  test.each([
    [[], 'a.npy'],
    [['--out', 'new/folder'], 'new/folder/a.npy'],
  ])('with %j a script saves to %s', async (out, path) => {
    const cwd = tempFolder();
    const script = luaFile('daq.read(16):save("a.npy")');
    await startCli(['run', script, '--source=sim:count?frames=99', ...out], { cwd }).done;
    expect(existsSync(join(cwd, path))).toBe(true);
  });

  test('--scope serves the run until SIGTERM ends it', async () => {
    const script = luaFile('print(#daq.read(16)) sleep(600)');
    const { child, line, done } = startCli(['run', script, '--source=sim:count', '--scope']);
    const url = new Promise((resolve) => child.stderr.once('data', resolve));
    expect(await line()).toBe('16');
    expect((await fetch(/http\S+/.exec(await url)[0])).status).toBe(200);
    child.kill('SIGTERM');
    expect((await done).code).toBe(143);
  });
});

describe('a failure is one message', () => {
  const failing = () => sequenceFolder([['action', 'Measure', 'local a\nprint(a.b)']]);
  const failingSetup = () =>
    sequenceFolder([['action', '']], { 'sequence.lua': '-- label: x\nerror("no")' });
  test.each([
    ['a Lua error', () => [failing()], 1, /action.lua:4: Step 1 "Measure", line 2: attempt/],
    ['an error in the setup script', () => [failingSetup()], 1, /sequence.lua:2: Step 1/],
    ['a missing sequence', () => ['nowhere'], 1, /There is no sequence at nowhere/],
    ['a missing source', () => [failing(), '--source=no.wav'], 1, /no\.wav/],
    [
      'an unknown format',
      () => [failing(), '--source=LICENSE', '--format=s13'],
      2,
      /--format .*'s13'/,
    ],
    ['no source', () => [luaFile('daq.read(1)')], 1, /Only a run with --source has daq/],
    ['options for no source', () => [failing(), '--rate=1k'], 2, /--rate needs --source/],
    [
      'a file as --out',
      () => [failing(), '--source=sim:sine', '--out=LICENSE'],
      2,
      /LICENSE is a file/,
    ],
    ['a step beyond the last', () => [failing(), '--step=2'], 2, /the sequence has 1 step/],
    ['a bad variable', () => [failing(), '--set=1st=2'], 2, /variable's name must be/],
  ])('%s', async (_, args, code, message) => {
    const result = await ringdaq('run', ...args(), '--quiet');
    expect(result.stderr).toMatch(/^error: .*\n$/);
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
  });
});

describe.skipIf(process.platform === 'win32')('stopping', () => {
  test.each([
    ['a busy script', 'while true do end', []],
    ['a wait for samples', 'daq.capture{ level = 1 }', ['--source=-', '--format=s16le']],
  ])('Ctrl-C cancels %s in order', async (_, script, source) => {
    const folder = sequenceFolder([['action', '', `n = 1 print("go") ${script}`, uses('n')]]);
    const { child, line, done } = startCli(['run', folder, '--json', ...source]);
    while (JSON.parse(await line()).type !== 'output');
    child.kill('SIGINT');
    const { code, stdout } = await done;
    const result = { type: 'result', status: 'cancelled', errorIndex: 0, variables: { n: 1 } };
    expect(jsonLines(stdout).at(-1)).toEqual(result);
    expect(code).toBe(130);
  });

  test('a closed pipe cancels the run, without a stack trace', async () => {
    const { child, line, done } = startCli(['run', '-q', luaFile('while true do print(1) end')]);
    await line();
    child.stdout.destroy();
    expect(await done).toMatchObject({ code: 1, stderr: expect.stringMatching(/^.*cancelled\n$/) });
  });

  test('a second Ctrl-C ends a command that does not stop', async () => {
    // The process cannot end in order while nobody takes its output.
    const script = luaFile('print(("x"):rep(10000000)) sleep(600)');
    const { child } = startCli(['run', '-q', script]);
    await new Promise((resolve) => child.stdout.once('data', resolve));
    child.stdout.pause();
    child.kill('SIGINT');
    await new Promise((resolve) => {
      child.stderr.on('data', (text) => text.includes('Ctrl-C again') && resolve());
    });
    child.kill('SIGINT');
    const code = await new Promise((resolve) => child.once('exit', resolve));
    expect(code).toBe(130);
  });
});

describe('--set', () => {
  test.each([
    ['7', '7'],
    ['-0x10', '-16'],
    ['9007199254740993', '9007199254740993'],
    ['2.0', '2.0'],
    ['1e3', '1000.0'],
    ['-0.0', '-0.0'],
    ['1e999', '"inf"'],
    ['true', 'true'],
    ['"007"', '"007"'],
    ['a=b c', '"a=b c"'],
    ['', '""'],
  ])('x=%s is %s in the result', (text, json) => {
    expect(variablesToJson(parseAssignment(`x=${text}`))).toBe(`{"x":${json}}`);
  });

  test('refuses what it would have to change', () => {
    expect(() => parseAssignment('x')).toThrow('name=value');
    expect(() => parseAssignment('x=9223372036854775808')).toThrow('more than 64 bits');
  });
});
