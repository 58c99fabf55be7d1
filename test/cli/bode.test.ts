// bode.slow.test.ts has the other ways in which the sweep can end.
import { expect, test } from 'vitest';
import { STUCK } from '../sequence/runners.js';
import { expectSafeEnd, sweep, sweepOneRow } from './bode.js';

test('the sweep finds -3.01 dB and -45 degrees at the corner', async () => {
  const run = await sweep();
  const { code, stderr } = await run.done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining('warning') });
  const [heading, ...lines] = run.table();
  const rows = lines.map((line) => line.split(',').map(Number));
  expect([heading, rows.length]).toEqual(['frequency (Hz),gain (dB),phase (deg)', 11]);
  expect(rows[5]).toEqual([1000, expect.closeTo(-3.01, 2), expect.closeTo(-45, 1)]);
  for (const [frequency, gain, phase] of rows) {
    expect(gain).toBeCloseTo(-10 * Math.log10(1 + (frequency / 1000) ** 2), 2);
    expect(phase).toBeCloseTo((-Math.atan(frequency / 1000) * 180) / Math.PI, 1);
  }
  expect(run.record()).toMatchObject({
    status: 'finished',
    instruments: { gen: { identity: expect.stringContaining('Simulated generator') } },
    source: { lost: 0 },
  });
  expect(await run.outputChanges()).toEqual(['output on', 'output off']);
});

test('the output is off after Ctrl-C in a step so stuck that its thread is replaced', async () => {
  const run = await sweepOneRow(`print() ${STUCK}`);
  await run.line();
  run.child.kill('SIGINT');
  await expectSafeEnd(run, 'cancelled', 130);
});
