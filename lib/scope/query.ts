import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkObject,
  checkString,
} from '../support/checks.js';
import { outOfRange } from '../support/errors.js';
import { LIMITS, type Query, type TriggerSettings, type View } from './protocol.js';

/** Reads what a page sent, for a stream of that many channels. Throws if anything is amiss. */
export function parseQuery(json: string, channels: number): Query {
  const {
    viewer,
    wait,
    lines,
    rows = 0,
    view,
    have,
  } = checkObject<Query>('query', JSON.parse(json));
  return {
    viewer: checkString('viewer', viewer),
    wait: checkNumber('wait', wait, 0, LIMITS.wait),
    lines: checkInteger('lines', lines, 0),
    rows: checkInteger('rows', rows, 0),
    view: view === null || channels === 0 ? null : checkView(view, channels),
    have: have === null ? null : checkString('have', have),
  };
}

export function checkView(view: View, channelCount: number): View {
  const { channels, span, columns, end, trigger, spectrum } = checkObject('view', view);
  const { fit = false, searchFrom, cursors = [] } = view;
  if (!Array.isArray(cursors) || cursors.length > LIMITS.cursors) {
    throw outOfRange('cursors', `a list of at most ${LIMITS.cursors}`, cursors);
  }
  if (!Array.isArray(channels) || channels.length > LIMITS.channels) {
    throw outOfRange('channels', `a list of at most ${LIMITS.channels}`, channels);
  }
  return {
    channels: channels.map((channel) => checkInteger('channel', channel, 0, channelCount - 1)),
    span: checkInteger('span', span, 1, LIMITS.span),
    columns: checkInteger('columns', columns, 1, LIMITS.columns),
    end: end === null ? null : checkInteger('end', end, 0),
    trigger: trigger === null ? null : checkTrigger(trigger, channelCount),
    spectrum: checkInteger('spectrum', spectrum, 0, LIMITS.spectrumFrames),
    fit: checkBoolean('fit', fit),
    searchFrom: searchFrom === undefined ? undefined : checkInteger('searchFrom', searchFrom, 0),
    cursors: cursors.map((cursor) => checkInteger('cursor', cursor, Number.MIN_SAFE_INTEGER)),
  };
}

function checkTrigger(trigger: TriggerSettings, channelCount: number): TriggerSettings {
  const { mode, channel, slope, level, hysteresis, holdoff } = checkObject('trigger', trigger);
  return {
    mode: checkChoice('mode', mode, ['auto', 'normal', 'single']),
    channel: checkInteger('channel', channel, 0, channelCount - 1),
    slope: checkChoice('slope', slope, ['rising', 'falling']),
    level: checkNumber('level', level),
    hysteresis: checkNumber('hysteresis', hysteresis, 0),
    holdoff: checkInteger('holdoff', holdoff, 0, LIMITS.span),
  };
}
