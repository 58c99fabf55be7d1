import { expect, test } from 'vitest';
import { expectSafeEnd, sweepOneRow } from './bode.js';

test.each([
  ['script-error', 'error("no")', ''],
  ['step-timeout', 'sleep(600)', '-- timeout: 3000\n'],
  ['memory-limit', 'string.rep("x", 1e9)', ''],
])('the output is off after %s', async (status, script, header) => {
  await expectSafeEnd(await sweepOneRow(script, header), status, 1);
});

test.each([
  ['SIGINT', 'sleep(600)', 130],
  ['SIGTERM', 'while true do end', 143],
  ['SIGHUP', 'sleep(600)', 129],
])('the output is off after %s', async (signal, script, code) => {
  const run = await sweepOneRow(script);
  run.child.kill(signal);
  await expectSafeEnd(run, 'cancelled', code);
});

test('a killed run keeps its rows, and a record that says that it never ended', async () => {
  const run = await sweepOneRow('sleep(600)');
  run.child.kill('SIGKILL');
  await run.done;
  expect(run.table()).toHaveLength(2);
  expect(run.record()).toMatchObject({ status: 'running', endedAt: null });
});
