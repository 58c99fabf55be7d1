import { expect, test } from 'vitest';
import { portable } from '../support/platform.js';
import { startScript } from '../support/processes.js';
import { exitScript, terminateScript } from './teardown-scripts.js';

// Starting a thread or a process takes tens of milliseconds, so `npm test` samples the races and
// .ci/run sets this to go through each kind of wait 200 times.
const ROUNDS = Number(process.env.RINGDAQ_TEARDOWN_ROUNDS ?? 4);

const timeout = 60_000 + 2000 * ROUNDS;

test('worker.terminate() ends every kind of wait', { timeout }, async () => {
  const { done } = startScript(terminateScript(ROUNDS, !portable));
  expect(await done).toEqual({ code: 0, signal: null, stdout: '', stderr: '' });
});

test('process.exit() ends every kind of wait', { timeout }, async () => {
  for (let round = 0; round < ROUNDS; round++) {
    expect(await startScript(exitScript(round, !portable)).done).toEqual({
      code: 7,
      signal: null,
      stdout: '',
      stderr: '',
    });
  }
});
