import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { succeed, tool, userEnv } from '../package/support.js';
import { MAIN_JOB } from '../package/tarball.js';
import { root } from '../support/processes.js';
import { projectWith } from './project.js';

const env = {
  ...userEnv,
  DENO_DIR: `${root}build/platforms/deno`,
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
};

// Bun has no v8.Serializer, so it refuses a JavaScript task whose arguments are more than JSON.
const MAIN_JOB_ON_BUN = MAIN_JOB.replace('3 3', '3 ERR_UNCLONEABLE');

describe.each([
  ['Bun', '@oven/bun-linux-x64', '1.5.0', ['bin/bun', '--no-install'], MAIN_JOB_ON_BUN],
  ['Deno', '@deno/linux-x64-glibc', '2.9.6', ['deno', 'run', '--allow-all'], MAIN_JOB],
])('%s', (_runtime, name, version, [binary, ...flags], expected) => {
  async function run(...args) {
    const cwd = projectWith(`${root}build/Release/ringdaq.node`, 'linux-x64');
    return succeed([join(await tool(name, version), binary), ...flags, ...args], { cwd, env });
  }

  test('runs the main job', { timeout: 120_000 }, async () => {
    expect(await run('by-import.mjs')).toBe(expected);
  });

  test('runs the demo', { timeout: 120_000 }, async () => {
    const output = await run('node_modules/ringdaq/dist/cli/main.js', 'demo');
    expect(output).toMatch(/pulses +497, with 0 frames lost/);
  });
});
