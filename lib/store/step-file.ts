// step_NUMBER_TYPE.lua: one step.
import { checkVariableName } from '../sequence/fields.js';
import { STEP_TYPES, type Step, type StepInit } from '../sequence/step.js';
import { HeaderFormat } from './header.js';
import {
  escapeLabel,
  formatTime,
  formatTimeout,
  parseBoolean,
  parseChoice,
  parseList,
  parseTime,
  parseTimeout,
  unescapeLabel,
} from './header-values.js';
import { parseStepFileName } from './names.js';
import type { Reporter } from './problems.js';

const format = new HeaderFormat({
  type: (text) => parseChoice('type', text, STEP_TYPES),
  label: unescapeLabel,
  'use context variable names': (text) => parseList(text).map(checkVariableName),
  'time of last modification': parseTime,
  'time of last execution': parseTime,
  timeout: parseTimeout,
  disabled: (text) => parseBoolean('disabled', text),
});

const WRITTEN_HEADERS =
  /^(.*\n-- label: )(.*)(\n.*\n-- time of last modification: )(.*)(\n-- time of last execution: )(.*)/;

/**
 * A step file that a program wrote, with its label and times as we would spell them here. Another
 * time zone changes "never", and a time in the hour that this zone skips in spring.
 */
export function respellStep(text: string): string {
  const time = (value: string) => formatTime(parseTime(value));
  try {
    return text.replace(WRITTEN_HEADERS, (_, a, label, b, modified, c, executed) =>
      [a, escapeLabel(unescapeLabel(label)), b, time(modified), c, time(executed)].join(''),
    );
  } catch {
    return text;
  }
}

/** All of the file that precedes the script. */
export function formatStepHeaders(step: Step): string {
  const headers = {
    type: ` ${step.type}`,
    label: ` ${escapeLabel(step.label)}`,
    'use context variable names': ` [${step.variables.join(', ')}]`,
    'time of last modification': ` ${formatTime(step.modifiedAt)}`,
    'time of last execution': ` ${formatTime(step.executedAt)}`,
    timeout: ` ${formatTimeout(step.timeout)}`,
    disabled: ` ${step.disabled}`,
  };
  return format.formatHeaders(headers, `${step.script}\n`);
}

export function parseStep(
  name: string,
  bytes: Uint8Array,
  report: Reporter,
): { fields: StepInit & { script: string }; scriptOffset: number } {
  const { values, lines, script, scriptOffset } = format.parse(bytes, report);
  const { type, label, timeout, disabled } = values;
  const named = parseStepFileName(name).type;

  const missing = [];
  if (!lines.type)
    missing.push(named ? `'-- type: ${named}'` : "'-- type: action' (or another type)");
  if (!lines.label) missing.push("'-- label: ...'");
  if (missing.length > 0) {
    const wanted = missing.map((line) => `a line ${line}`).join(' and ');
    report('error', scriptOffset + 1, `the step needs ${wanted} at the top of its file`);
  }
  if (type && named && type !== named) {
    const fault = `the type is '${type}', but the file's name says '${named}'. Make them agree`;
    report('error', lines.type, fault);
  }

  const fields = {
    type: type ?? named,
    label,
    script: script.endsWith('\n') ? script.slice(0, -1) : script,
    variables: values['use context variable names'],
    timeout,
    disabled,
    modifiedAt: values['time of last modification'] ?? 0,
    executedAt: values['time of last execution'],
  };
  return { fields, scriptOffset };
}
