// Random timing, which takes real time.
import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { instrumentModule } from '../../lib/modules/index.js';
import { executor, runner } from '../sequence/runners.js';
import { block, serialInstrument, tcpInstrument } from './mock-instrument.js';

const run = runner('lua54', 'Executor');

describe.each([
  ['TCP', tcpInstrument],
  ['a gateway', (options) => tcpInstrument({ ...options, gateway: true })],
  ...(process.platform === 'linux' ? [['a serial line', serialInstrument]] : []),
])('on %s', (_, instrument) => {
  test('whichever replies are late or missing, a query gets its own or an error', async () => {
    const fates = fc.sample(
      fc.constantFrom('prompt', 'prompt', 'late', 'late block', 'never'),
      200,
    );
    const reply = (fate, i) => async () => {
      if (fate.startsWith('late')) await delay(8 + (i % 5));
      if (fate === 'never') return undefined;
      return fate === 'late block' ? block(`${i}\n${i}`) : `${i}`;
    };
    const replies = Object.fromEntries(fates.map((fate, i) => [`Q${i}?`, reply(fate, i)]));
    const mock = await instrument({ replies });
    const script = `
      local answered = 0
      for i = 0, 199 do
        local ok, reply = pcall(gen.query, gen, "Q" .. i .. "?", 0.01)
        if ok then
          assert(reply:match("%d*") == tostring(i), i .. " got " .. reply)
          answered = answered + 1
        end
      end
      print(answered)`;
    const result = await run(script, { setupModule: instrumentModule({ gen: mock.address }) });
    expect(result.error).toBeNull();
    expect(Number(result.output)).toBeGreaterThan(0);
  });

  test('a cancel at any moment leaves the output off', async () => {
    const mock = await instrument();
    const setupModule = instrumentModule({ gen: mock.address });
    const script = 'while true do gen:write("OUTP ON") gen:query("ECHO? 1") end';
    for (const moment of fc.sample(fc.integer({ min: 0, max: 25 }), 60)) {
      setTimeout(() => executor.cancel(), moment);
      const result = await run(script, { setup: 'gen:on_exit("OUTP OFF")', setupModule });
      expect([result.status, result.exitErrors]).toEqual(['cancelled', undefined]);
      expect(mock.commands.findLast((command) => command.startsWith('OUTP'))).not.toBe('OUTP ON');
    }
    expect(mock.commands).toContain('OUTP ON');
  });
});
