import { expect, test } from 'vitest';
import { spectrum } from '../../lib/dsp/spectrum.js';
import { FrozenView } from '../../lib/scope/page/frozen-view.js';
import { peakOf } from '../../lib/scope/page/measure.js';
import { SteadyRange } from '../../lib/scope/page/steady-range.js';
import { formatTimeOfDay, timeTicks } from '../../lib/scope/page/time-of-day.js';
import { Clock, formatQuantity, formatValue } from '../../lib/scope/page/units.js';

test('figures get a fitting unit and few digits', () => {
  expect([999.96, 48e3, 0, 5e8].map((hz) => formatQuantity(hz, 'Hz'))).toEqual([
    '1.000 kHz',
    '48.00 kHz',
    '0.000 Hz',
    '500.0 MHz',
  ]);
  expect([-2147483648, 0.12346, 3e-9, NaN].map(formatValue)).toEqual([
    '−2147483648',
    '0.1235',
    '3.000e-9',
    '–',
  ]);
  const clock = new Clock(1e6);
  const durations = [20, 1e3, 6e7, 3.6e9].map((frames) => clock.duration(frames));
  expect(durations).toEqual(['20 µs', '1 ms', '1 min', '1 h']);
  expect(clock.time(3723e6)).toBe('1:02:03');
  expect(new Clock(null).duration(5000)).toBe('5,000 frames');
});

test('the peak is found between two bins, past an offset, and not in a constant', () => {
  const peakIn = (signal) =>
    peakOf(spectrum(Float64Array.from({ length: 1024 }, signal)).amplitudes);
  expect(peakIn((_, i) => 1000 + Math.sin(2 * Math.PI * 0.0123 * i))).toBeCloseTo(0.0123, 5);
  expect(peakIn(() => 5)).toBeNull();
  expect(peakIn(() => NaN)).toBeNull();
});

test('the peak of a complex pair may be at a negative frequency', () => {
  const tone = (_, i) => 5 + (i % 2 ? Math.sin : Math.cos)(-2 * Math.PI * 0.0123 * (i >> 1));
  const { amplitudes } = spectrum(Float64Array.from({ length: 2048 }, tone), { complex: true });
  expect(peakOf(amplitudes, true)).toBeCloseTo(-0.0123, 5);
});

test('ticks stand at round times of day, and a gap leaves its times out', () => {
  const noon = new Date(2026, 0, 1, 12).getTime();
  const times = Float64Array.from(
    { length: 100 },
    (_, i) => noon - 5000 + 1000 * (i < 50 ? i : i + 3600),
  );
  const ticks = timeTicks({ times, first: 0, step: 10, start: 0, end: 1000, gaps: [500] }, 4);
  expect(ticks).toEqual([
    { position: 50, label: '12:00:00' },
    { position: 350, label: '12:00:30' },
    { position: 650, label: '13:01:00' },
    { position: 950, label: '13:01:30' },
  ]);
  expect(formatTimeOfDay(noon - 0.25, 0.02)).toBe('11:59:59.99975');
  expect(formatTimeOfDay(noon - 0.25, 1)).toBe('12:00:00.000');
});

test('an axis widens at once, and narrows only after a while', () => {
  const range = new SteadyRange();
  expect(range.fit([0, 10], 0)).toEqual([-1, 11]);
  expect(range.fit([-0.5, 10.5], 1)).toEqual([-1, 11]);
  expect(range.fit([0, 20], 2)).toEqual([-2, 22]);
  expect(range.fit([0, 10], 3)).toEqual([-2, 22]);
  expect(range.fit([0, 5], 5000)).toEqual([-1, 11]);
  expect(range.fit([Infinity, -Infinity], 5001)).toEqual([-1, 11]);
  expect(new SteadyRange().fit([0, 0])).toEqual([-1, 1]);
});

test('a frozen view takes a finer picture, but not a coarser one', () => {
  const picture = (start, end, step) => ({
    start,
    end,
    step,
    edge: null,
    traces: [{ channel: 0 }],
  });
  const frozen = new FrozenView(picture(1000, 2000, 4), 1000);
  frozen.move(frozen.startFor(100), 100, 9000);
  frozen.add(picture(1450, 1550, 256));
  expect(frozen.picture).toMatchObject({ start: 1450, end: 1550, step: 4 });
  frozen.add(picture(1450, 1550, 1));
  expect(frozen.picture.step).toBe(1);
  frozen.move(-500, 100, 9000);
  frozen.add(picture(0, 100, 256));
  expect(frozen.picture).toMatchObject({ start: 0, end: 100, step: 256 });
});
