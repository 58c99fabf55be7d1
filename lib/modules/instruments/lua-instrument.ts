import { type LuaArgument, LuaObject, type LuaValue } from '../../lua/values.js';
import type { Blocking, OwnHost } from '../../sequence/run-hook.js';
import { invalidType, outOfRange, RingdaqError, show } from '../../support/errors.js';
import { decodeFragment } from '../../support/text.js';
import { timeoutArgument } from '../arguments.js';
import { checkBlockFormat, decodeBlock, encodeBlock } from './blocks.js';
import type { InstrumentFunctions } from './module.js';
import { parseNumber } from './numbers.js';

const NEXT_ERROR = 'SYST:ERR?';
/** More than any instrument's queue holds. It ends the loop for one that always has another. */
const MAX_QUEUED_ERRORS = 100;

interface LuaInstrumentParts {
  host: OwnHost;
  caller: Blocking<InstrumentFunctions>;
  /** Identifies the instrument in calls to the caller's thread. */
  index: number;
  name: string;
  identity: string | null;
}

type Method = (instrument: LuaInstrument, ...args: LuaArgument[]) => LuaValue;

/** An instrument as Lua sees it. It checks and converts; the caller's thread does the I/O. */
export class LuaInstrument extends LuaObject {
  readonly typeName = 'instrument';
  readonly #parts: LuaInstrumentParts;

  constructor(parts: LuaInstrumentParts) {
    super();
    this.#parts = parts;
  }

  get(key: string | number): LuaValue {
    if (key === 'identity') return this.#parts.identity;
    const method = LuaInstrument.#methods.get(key);
    if (!method) return undefined;
    return (self: LuaArgument, ...args: LuaArgument[]) => {
      if (self instanceof LuaInstrument) return method(self, ...args);
      throw new TypeError(`${key} is a method: write ${this.#parts.name}:${key}(), with a colon`);
    };
  }

  static readonly #methods = new Map<string | number, Method>([
    ['write', (self, command, timeout) => self.#write(checkCommand(command), undefined, timeout)],
    [
      'write_block',
      (self, prefix, values, format, timeout) =>
        self.#write(checkCommand(prefix), encodeBlock(values, format), timeout),
    ],
    ['query', (self, command, timeout) => self.#query(command, false, timeout).bytes],
    ['query_number', (self, command, timeout) => self.#queryNumber(command, timeout)],
    ['query_block', (self, command, format, timeout) => self.#queryBlock(command, format, timeout)],
    ['check_errors', (self) => self.#checkErrors()],
    ['on_exit', (self, command) => self.#onExit(command)],
  ]);

  #write(command: Buffer, block: Buffer | undefined, timeout: LuaArgument): undefined {
    const { host, caller, index } = this.#parts;
    // Noted before sending, since samples that show its effect may arrive before the write returns.
    host.noteAction('instrument command');
    caller.write(index, command, block, timeoutArgument('write', timeout));
  }

  #query(command: LuaArgument, expectBlock: boolean, timeout?: LuaArgument) {
    const { host, caller, index } = this.#parts;
    const ms = timeoutArgument('query', timeout);
    const reply = caller.query(index, checkCommand(command), expectBlock, ms);
    host.noteAction('instrument command');
    return reply;
  }

  #onExit(command: LuaArgument): undefined {
    const { caller, index } = this.#parts;
    caller.addExitCommand(index, checkCommand(command));
  }

  #queryNumber(command: LuaArgument, timeout: LuaArgument): LuaValue {
    const { kind, bytes } = this.#query(command, false, timeout);
    const number = kind === 'line' ? parseNumber(bytes.toString('latin1')) : undefined;
    if (number !== undefined) return number;
    throw this.#badReply(
      command,
      `${kind === 'line' ? excerpt(bytes) : 'a block'}, which is not one number`,
    );
  }

  #queryBlock(command: LuaArgument, formatName: LuaArgument, timeout: LuaArgument): LuaValue {
    const format = checkBlockFormat(formatName);
    const { kind, bytes } = this.#query(command, true, timeout);
    if (kind === 'line') throw this.#badReply(command, `${excerpt(bytes)}, which is no block`);
    const values = decodeBlock(bytes, format);
    if (values) return values;
    throw this.#badReply(
      command,
      `${bytes.length} bytes, which are no whole values of ${format.name}`,
    );
  }

  #checkErrors(): undefined {
    const errors: string[] = [];
    while (errors.length < MAX_QUEUED_ERRORS) {
      const text = decodeFragment(this.#query(NEXT_ERROR, false).bytes).trim();
      if (/^[+-]?0+\s*(,|$)|^"?no error/i.test(text)) break;
      errors.push(text);
    }
    if (errors.length === 0) return;
    const message = `instrument '${this.#parts.name}' reports ${[...new Set(errors)].join('; ')}`;
    throw new RingdaqError('ERR_INSTRUMENT', message);
  }

  #badReply(command: LuaArgument, what: string): RingdaqError {
    const message = `instrument '${this.#parts.name}' answered ${show(command)} with ${what}`;
    return new RingdaqError('ERR_INSTRUMENT', message);
  }
}

/** A line end would make two commands of one, and could leave a reply that nobody waits for. */
function checkCommand(command: LuaArgument): Buffer {
  if (typeof command !== 'string' && !Buffer.isBuffer(command)) {
    throw invalidType('the command', 'a string', command);
  }
  const bytes = Buffer.from(command);
  if (!bytes.includes('\n') && !bytes.includes('\r')) return bytes;
  throw outOfRange(
    'the command',
    "one line, without its terminator (join commands with ';')",
    command,
  );
}

/** `show` cuts the text short, and marks that it did. */
function excerpt(reply: Buffer): string {
  return show(decodeFragment(reply.subarray(0, 200)));
}
