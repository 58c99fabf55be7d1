// These wait out the two seconds that a child has to take over from a dead parent.
import { describe, expect, test } from 'vitest';
import { withCode } from '../support/matchers.js';
import { portable } from '../support/platform.js';
import { forkingProducer, readerOf } from './forking.js';

describe.skipIf(portable)('a C producer that forks', () => {
  const produce = forkingProducer();

  test('is missed when it is killed right after the fork', async () => {
    const { name, line, child } = await produce('idle_child');
    expect(await line()).toBe('forked');
    const reader = readerOf(name);
    child.kill('SIGKILL');
    await expect(reader.wait(2)).rejects.toThrow(withCode('ERR_WRITER_LOST'));
  });

  test('has any time for its first call if its parent called exit()', async () => {
    const { name, parentGone, proceed } = await produce('both_parents_exit');
    await parentGone;
    const reader = readerOf(name);
    expect(await reader.wait(2, { timeout: 2600 })).toBe(false);
    proceed();
    expect(await reader.wait(2)).toBe(true);
  });

  test('is told if it comes too late after daemon()', async () => {
    const { name, parentGone, proceed, line } = await produce('call_daemon');
    await parentGone;
    const reader = readerOf(name);
    await expect(reader.wait(2)).rejects.toThrow(withCode('ERR_WRITER_LOST'));
    proceed();
    expect(await line()).toBe('ERR_CLOSED');
    expect(reader.available).toBe(1);
  });
});
