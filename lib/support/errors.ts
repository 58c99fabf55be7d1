import { inspect } from 'node:util';

/** The stable identifier that every error of the package carries. docs/errors.md lists them. */
export type ErrorCode = `ERR_${string}`;

/** A failure that is no mistake in an argument: a closed object, a broken file, a lost peer. */
export class RingdaqError extends Error {
  /** Stays the same from release to release, unlike the message. */
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

RingdaqError.prototype.name = 'RingdaqError';

/** What {@link invalidType} and {@link outOfRange} give. */
export interface ArgumentError extends Error {
  /** The name with which the message begins. */
  argument?: string;
}

/** Renders any value on one short line, without running its code. */
export function show(value: unknown): string {
  return inspect(value, {
    depth: 0,
    maxArrayLength: 4,
    maxStringLength: 80,
    breakLength: Number.POSITIVE_INFINITY,
    compact: true,
    customInspect: false,
  });
}

/** "`name` must be `expected`, but got `value`", for a value of the wrong type. */
export function invalidType(name: string, expected: string, value: unknown): TypeError {
  const message = `${name} must be ${expected}, but got ${show(value)}`;
  return Object.assign(new TypeError(message), { code: 'ERR_INVALID_TYPE', argument: name });
}

/** An `ERR_OUT_OF_RANGE` in the caller's own words. */
export function rangeError(message: string): RangeError {
  return Object.assign(new RangeError(message), { code: 'ERR_OUT_OF_RANGE' });
}

/** "`name` must be `expected`, but got `value`", for a wrong value of the right type. */
export function outOfRange(name: string, expected: string, value: unknown): RangeError {
  const message = `${name} must be ${expected}, but got ${show(value)}`;
  return Object.assign(rangeError(message), { argument: name });
}

/** For a call on an object after its `close()`. */
export function closedError(what: string): RingdaqError {
  return new RingdaqError('ERR_CLOSED', `This ${what} is closed; create or open another`);
}

/** The text of anything that can be thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  return typeof error === 'string' ? error : show(error);
}
