import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Ring } from '../../lib/index.js';
import { withCode } from '../support/matchers.js';
import { portable } from '../support/platform.js';
import { forkingProducer, readerOf } from './forking.js';

describe.skipIf(portable)('a C producer that forks', () => {
  const produce = forkingProducer();

  test.each(['idle_child_then_write', 'tidy_child'])(
    'keeps its writer, and is missed when it is killed: %s',
    async (scenario) => {
      const { name, line, child } = await produce(scenario);
      expect(await line()).toBe('written');
      using ring = Ring.open(name);
      expect(() => ring.writer()).toThrow(withCode('ERR_RING_BUSY'));
      const reader = ring.reader();
      child.kill('SIGKILL');
      await expect(reader.wait(3)).rejects.toThrow(withCode('ERR_WRITER_LOST'));
      expect([...reader.peek()]).toEqual([1, 2]);
    },
  );

  test.each(['parent_exits', 'both_parents_exit', 'parent_closes', 'call_daemon'])(
    'goes on as a daemon, which removes the name in the end: %s',
    async (scenario) => {
      const { name, path, parentGone, proceed, done } = await produce(scenario);
      await parentGone;
      using ring = Ring.open(name);
      const reader = ring.reader();
      expect(reader.error).toBeUndefined();
      proceed();
      expect(await reader.wait(2)).toBe(true);
      expect([...reader.peek()]).toEqual([1, 2]);
      expect(() => ring.writer()).toThrow(withCode('ERR_RING_BUSY'));
      ring.close();
      expect(existsSync(path)).toBe(true);
      proceed();
      await done;
      expect(existsSync(path)).toBe(false);
    },
  );

  test('is missed when it dies as a daemon', async () => {
    const { name, parentGone, proceed, line, endInput, done } = await produce('parent_closes');
    await parentGone;
    const reader = readerOf(name);
    proceed();
    expect(await line()).toBe('written');
    endInput();
    await done;
    await expect(reader.wait(3)).rejects.toThrow(withCode('ERR_WRITER_LOST'));
  });

  test.each([
    ['reader_left_open', 'readable'],
    ['reader_closed', 'ERR_CLOSED'],
  ])('passes on a reader, unless it closed it: %s', async (scenario, outcome) => {
    const { parentGone, proceed, line } = await produce(scenario);
    await parentGone;
    proceed();
    expect(await line()).toBe(outcome);
  });

  test('takes the memory of a ring with signals blocked, and loses none of them', async () => {
    const { line } = await produce('report_signal');
    expect(await line()).toBe('delivered later');
  });
});
