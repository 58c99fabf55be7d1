// Times are milliseconds since 1970, and are shown in the browser's zone.
import type { Picture } from '../protocol.js';
import { roundNumbers } from './units.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
/** A double holds today's time to a quarter of a microsecond. */
const FINEST_MS = 0.001;
const TICK_STEPS = [
  ...roundNumbers(FINEST_MS, 10_000),
  ...[0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE),
  ...roundNumbers(1, 100_000).map((days) => days * DAY),
];

const toLocal = (time: number) => time - MINUTE * new Date(time).getTimezoneOffset();

export const formatDate = (time: number): string =>
  new Date(toLocal(time)).toISOString().slice(0, 10);

/** `14:03:07.25`, with the decimals that tell times apart which differ by `resolution`. */
export function formatTimeOfDay(time: number, resolution = 1000): string {
  const decimals = Math.max(0, Math.min(6, Math.ceil(3 - Math.log10(resolution) - 1e-9)));
  const second = Math.floor(time / 1000);
  const parts = Math.round((time - 1000 * second) * 10 ** (decimals - 3));
  const whole = second + Math.floor(parts / 10 ** decimals);
  const clock = new Date(toLocal(1000 * whole)).toISOString().slice(11, 19);
  return decimals ? `${clock}.${String(parts % 10 ** decimals).padStart(decimals, '0')}` : clock;
}

/** Round times of day and their positions, about `count` of them. A gap leaves its times out. */
export function timeTicks({ times, first, step, start, end, gaps }: Picture, count: number) {
  const known = times?.filter(Number.isFinite) ?? [];
  if (!times || known.length < 2) return [];
  // The median is the pace between gaps. Times that arrive in bursts have none, and get the mean.
  const paces = known.slice(1).map((time, i) => time - known[i]);
  const mean = (known[known.length - 1] - known[0]) / paces.length;
  const pace = (gaps.length > 0 && paces.sort((a, b) => a - b)[paces.length >> 1]) || mean;
  const size = TICK_STEPS.find((each) => each >= (pace * (end - start)) / step / count);
  if (!size) return [];

  const ticks: { position: number; label: string }[] = [];
  const zone = toLocal(known[0]) - known[0];
  for (let column = 0; column + 1 < times.length; column++) {
    const [from, to] = [times[column], times[column + 1]];
    const position = first + column * step;
    const firstTick = Math.ceil((from + zone) / size) * size - zone;
    if (!(firstTick < to) || gaps.some((gap) => gap > position && gap <= position + step)) continue;
    const at = position + (step * (firstTick - from)) / (to - from);
    if (at - (ticks.at(-1)?.position ?? -Infinity) < (0.7 * (end - start)) / count) continue;
    const clock = formatTimeOfDay(firstTick, size).slice(0, size >= MINUTE ? 5 : undefined);
    ticks.push({ position: at, label: size >= DAY ? formatDate(firstTick) : clock });
  }
  return ticks.filter(({ position }) => position >= start && position <= end);
}
