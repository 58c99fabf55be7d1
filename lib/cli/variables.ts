// A run's variables, from the text of `--set`.
import { InvalidArgumentError } from 'commander';
import { float, type LuaScalar } from '../lua/values.js';
import type { Variables } from '../sequence/context.js';
import { checkVariableName } from '../sequence/fields.js';
import { messageOf } from '../support/errors.js';

/** Adds the value of one `--set name=value` to those before it. */
export function parseAssignment(text: string, earlier: Variables = {}): Variables {
  const equals = text.indexOf('=');
  if (equals < 0) throw new InvalidArgumentError('It must be name=value, such as level=0.5.');
  try {
    const name = checkVariableName(text.slice(0, equals).trim());
    return { ...earlier, [name]: parseValue(text.slice(equals + 1)) };
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

/** What Lua would make of a number, a boolean or a quoted string. Anything else is a string. */
function parseValue(text: string): LuaScalar {
  const word = text.trim();
  if (word === 'true' || word === 'false') return word === 'true';
  const integer = /^([+-]?)(\d+|0x[\da-f]+)$/i.exec(word);
  if (integer) return narrow(BigInt(integer[2]) * (integer[1] === '-' ? -1n : 1n));
  if (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(word)) return float(Number(word));
  return /^(["'])(.*)\1$/s.exec(word)?.[2] ?? text;
}

function narrow(value: bigint): number | bigint {
  if (BigInt.asIntN(64, value) !== value) {
    throw new RangeError(`${value} needs more than 64 bits. Add .0 for a float, or quote a string`);
  }
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
