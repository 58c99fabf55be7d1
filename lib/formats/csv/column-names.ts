// What the heading of a column says about it: that it holds times, in what unit, or that it counts.
import type { TimeUnit } from '../content.js';

export const TIME_UNIT_SECONDS: Record<TimeUnit, number> = {
  ns: 1e-9,
  us: 1e-6,
  ms: 1e-3,
  s: 1,
  min: 60,
  h: 3600,
  d: 86_400,
};

const SYMBOL = '[pnuµμm]?s(?:ecs?|ek)?';
const WORD = '(?:milli|mi[ck]ro|nano|pico)? ?se[ck][ou]nd[a-z]*|millis|micros|nanos';
const LONG_UNITS = 'min|mins|minute[sn]?|h|hrs?|hours?|stunden|days?';
const TIME_WORD =
  '(?:date|up|run|unix|sys)?time(?:stamp|r)?s?|zeit(?:stempel|punkt)?|(?:uhr|mess)zeit|temps|tiempo|' +
  'tempo|tijd|czas|elapsed|epoch|date|datum|millis|micros|x axis|x value|время|时间|時間|時刻';
const UNIT_SUFFIX = `(?: in)? (?:${SYMBOL}|${WORD}|${LONG_UNITS})`;

/** A lone T with any other unit is a temperature. */
const LEADING_TIME = new RegExp(
  `^(?:(?:${TIME_WORD})(?: |$)|t(?:${UNIT_SUFFIX})?$|x${UNIT_SUFFIX}$)`,
);
const ONLY_TIME = new RegExp(
  `^(?:${TIME_WORD})(?: stamp)?(?: \\d+)?(?:${UNIT_SUFFIX})?(?: \\d+)?$`,
);
const ANY_TIME = new RegExp(`(?:^| )(?:${TIME_WORD}|ts|utc)(?: |$)`);
/** Here the case counts: mS is a conductance. */
const ONLY_UNIT = new RegExp(`^[([]?(?:in )?(?:${SYMBOL}|${WORD}|Sec(?:onds?)?|Sekunden?)[)\\]]?$`);
const UNIT = new RegExp(`(?:^| )(${SYMBOL}|${WORD}|${LONG_UNITS})(?= |$)`, 'g');

const COUNTER = 'index|idx|sequence|n?seq|sample|frame|packet|record|rec|scan|sweep|row|nr';
const FIRST_INDEX = new RegExp(
  `^(?:${COUNTER}|point|reading|line|number|num|no|n|i|id|unnamed)s?(?: |$)|^$`,
);
const LATER_INDEX = new RegExp(`^(?:${COUNTER})(?: (?:index|counter|count|number|num|no|nr|id))?$`);

const MAX_NAME_LENGTH = 100;
const SECONDS_BY_START: [RegExp, number][] = [
  [/^min/, 60],
  [/^(h|st)/, 3600],
  [/^d/, 86_400],
  [/^(u|µ|μ|mi[ck])/, 1e-6],
  [/^m/, 1e-3],
  [/^n/, 1e-9],
  [/^p/, 1e-12],
  [/^s/, 1],
];

/** `time ms` for `timeMs`, `TIME_MS` and `Time (ms)`. */
function wordsOf(heading: string): string {
  return heading
    .slice(0, MAX_NAME_LENGTH)
    .replace(/(?<=\p{Ll}{2})(?=\p{Lu})|(?<=\p{L}{2})(?=\d)/gu, ' ')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();
}

/** Such as `Time since start` or `t/ms`. That is enough for a first column. */
export function startsWithTime(heading: string): boolean {
  return LEADING_TIME.test(wordsOf(heading));
}

/** Such as `Timestamp` or `time_2 (s)`, which no channel is called. */
export function isOnlyTime(heading: string): boolean {
  return ONLY_TIME.test(wordsOf(heading));
}

/** Such as `Host time`, but also `Rise time`. */
export function mentionsTime(heading: string): boolean {
  return ANY_TIME.test(wordsOf(heading));
}

/** Such as `in s`, `(ms)` or `Second`. */
export function isTimeUnit(heading: string): boolean {
  return ONLY_UNIT.test(heading.slice(0, MAX_NAME_LENGTH).replace(/ (?=[)\]])|(?<=[([]) /g, ''));
}

/** The seconds in the last unit of time that a text names: 0.001 for `Time (ms)`. */
export function timeUnitIn(text: string): number | undefined {
  const unit = [...wordsOf(text).matchAll(UNIT)].at(-1)?.[1];
  return unit ? SECONDS_BY_START.find(([start]) => start.test(unit))?.[1] : undefined;
}

/** Further right, fewer names count: there `I` is a current. */
export function namesIndex(heading: string, isFirst: boolean): boolean {
  return (isFirst ? FIRST_INDEX : LATER_INDEX).test(wordsOf(heading));
}
