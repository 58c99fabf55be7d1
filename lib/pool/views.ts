import { types } from 'node:util';
import { RingdaqError } from '../support/errors.js';

export function detachedViewError(): RingdaqError {
  const message = "The job's view was closed, transferred or resized before it could be passed on";
  return new RingdaqError('ERR_CLOSED', message);
}

/** An array whose buffer was detached, or has shrunk away from it, looks empty but cannot be read. */
export function checkAttached(view: ArrayBufferView): void {
  try {
    if (view.byteLength === 0 && types.isTypedArray(view)) view.at(0);
  } catch {
    throw detachedViewError();
  }
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  checkAttached(view);
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
