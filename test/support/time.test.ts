import { expect, test } from 'vitest';
import { parseTime } from '../../lib/support/time.js';

test.each(['2026-02-29', '2028-02-30', '2026-04-31', '2026-13-01', '2026-01-00', 'today'])(
  'parseTime refuses the date %s',
  (date) => {
    expect(parseTime(`${date}T12:00:00Z`)).toBeUndefined();
  },
);

test.each(['2028-02-29T12:00:00Z', '2026-04-30T23:30:00.25-02:00', '2026-05-01T00:30:00+02:00'])(
  'parseTime takes %s',
  (text) => {
    expect(parseTime(text)).toBe(BigInt(Date.parse(text)) * 1_000_000n);
  },
);
