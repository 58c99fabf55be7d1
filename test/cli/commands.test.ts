import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { addon, addonPath } from '../../lib/support/addon.js';
import { copyOf, fixture, writeTree } from '../store/support.js';
import { portable } from '../support/platform.js';
import { startCli } from '../support/processes.js';
import { ringdaq } from './in-process.js';

const taskolib = fixture('conformance/taskolib-store');

test('every command has help with examples', async () => {
  const { stdout } = await ringdaq('--help');
  const names = stdout.split('Commands:')[1].match(/(?<=^ {2})(?!help)\w+/gm);
  expect(names).toEqual([
    'run',
    'info',
    'stats',
    'record',
    'publish',
    'scope',
    'new',
    'check',
    'list',
    'doctor',
    'demo',
  ]);
  for (const name of names) {
    expect(await ringdaq(name, '--help')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(new RegExp(`Examples:\n.*ringdaq ${name}`)),
    });
  }
});

test.each([
  [[], 'Usage:'],
  [['lsit'], 'Did you mean list?'],
  [['check'], "missing required argument 'sequence'"],
  [['list', 'a', '--jsno'], "unknown option '--jsno'"],
])('wrong usage exits with 2: %j', async (args, message) => {
  const stderr = expect.stringContaining(message);
  expect(await ringdaq(...args)).toMatchObject({ code: 2, stdout: '', stderr });
});

describe('list', () => {
  test('shows a table, and writes nothing', async () => {
    const store = copyOf(taskolib);
    expect(await ringdaq('list', store)).toMatchObject({
      code: 0,
      stdout: `NAME         ID                STEPS  TAGS            LABEL
             ba2a66b1de7aaed5      0
magnet_ramp  b12ad0499843dd89     14  magnets ramp-2  Ramp magnet Q7 (Größe µ) (autorun)
many-steps   41da69e6a3280e44     25                  Twenty-five steps
parked.v2    30a7d4fae528971e      1                  Parked (disabled)
`,
    });
    expect(existsSync(join(store, '.git'))).toBe(false);
  });

  test('goes on past a sequence that does not load', async () => {
    const store = writeTree(copyOf(taskolib), { 'broken/sequence.lua': '-- timeout: 10 s' });
    const { code, stdout, stderr } = await ringdaq('list', store, '--json');
    expect(JSON.parse(stdout).map(({ steps }) => steps)).toEqual([0, undefined, 14, 25, 1]);
    expect(stderr).toMatch(/^error: .*broken.sequence.lua:1: timeout must be .*\n$/);
    expect(code).toBe(1);
  });

  test('names a store that is missing', async () => {
    const stderr = 'error: There is no store at nowhere\n';
    expect(await ringdaq('list', 'nowhere')).toMatchObject({ code: 1, stderr });
  });

  test('says when it is given a sequence', async () => {
    expect((await ringdaq('list', 'examples/pulses')).stderr).toContain('is one sequence');
  });

  test('is silent about a closed pipe', async () => {
    const { child, done } = startCli(['list', taskolib]);
    child.stdout.destroy();
    expect(await done).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('doctor', () => {
  test('reports the core that is in use', async () => {
    const { code, stdout } = await ringdaq('doctor', '--json');
    expect(JSON.parse(stdout)).toMatchObject({
      binary: addonPath(),
      backend: portable ? 'fallback' : 'mirror',
      vectorLevel: addon().vectorLevel(),
      ...(process.platform === 'linux' && { mappings: expect.any(Number) }),
    });
    expect(code).toBe(0);
  });

  test('still reports the rest when the binary does not load', async () => {
    const env = { ...process.env, RINGDAQ_ADDON: 'missing.node' };
    expect(await startCli(['doctor'], { env }).done).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^Node.js .*\nBinary +none$/ms),
      stderr: expect.stringContaining('cmake-js'),
    });
  });
});
