import { isWhole, type LuaScalar } from '../lua/values.js';
import type { Variables } from './context.js';

/** A JSON object in which integers keep all their digits, and whole floats their `.0`. */
export function variablesToJson(variables: Variables): string {
  const members = Object.keys(variables).map((name) => `"${name}":${toJson(variables[name])}`);
  return `{${members.sort().join(',')}}`;
}

function toJson(value: LuaScalar): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Buffer.isBuffer(value)) return JSON.stringify({ base64: value.toString('base64') });
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (typeof value === 'number' && isWhole(value)) return String(value);

  const number = Number(value);
  if (Number.isNaN(number)) return '"nan"';
  if (!Number.isFinite(number)) return number > 0 ? '"inf"' : '"-inf"';
  const text = Object.is(number, -0) ? '-0' : String(number);
  return /[.e]/.test(text) ? text : `${text}.0`;
}
