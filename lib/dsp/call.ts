// A call of a kernel, checked but not yet run. Each kernel's file has a function that makes one
// (`statsCall`, `edgesCall`, ...), with the arguments of the direct function. `runCall` runs it
// here and now. A pool instead gives `call.request` to `make_kernel_call` (binding/kernels_call.h),
// runs that on one of its threads, and passes the ArrayBuffer to `finishCall`.
import type { KernelRequest } from '../../binding.js';
import { addon } from '../support/addon.js';
import type { ElementType, NumberArray } from '../support/element-type.js';

export interface KernelCall<Result> {
  readonly request: KernelRequest;
  readonly outputType: ElementType<NumberArray>;
  /**
   * Given if the result keeps the output array. Otherwise the output is doubles in an array that
   * the next call reuses, so `toResult` must copy what it needs.
   */
  readonly outputLength?: number;
  toResult(output: NumberArray): Result;
}

/** Reused, since allocating an ArrayBuffer costs more than searching a few thousand samples. */
let scratch: Float64Array<ArrayBuffer> | undefined;

/**
 * @param reused Receives the output, if its type and length are `outputType` and `outputLength`.
 *   It must not hold the samples, since no kernel works in place. Anything else is left alone.
 */
export function runCall<Result>(call: KernelCall<Result>, reused?: NumberArray): Result {
  const { outputType, outputLength } = call;
  if (outputLength !== undefined) {
    const fits =
      reused instanceof outputType &&
      reused.length === outputLength &&
      reused.buffer !== call.request[1].buffer;
    const output = fits ? reused : new outputType(outputLength);
    addon().runKernel(output, ...call.request);
    return call.toResult(output);
  }
  scratch ??= new Float64Array(4096);
  const output = addon().runKernel(scratch, ...call.request);
  if (typeof output !== 'number') return finishCall(call, output);
  return call.toResult(new Float64Array(scratch.buffer, 0, output));
}

export function finishCall<Result>(call: KernelCall<Result>, output: ArrayBuffer): Result {
  const type = call.outputType;
  return call.toResult(new type(output, 0, output.byteLength / type.BYTES_PER_ELEMENT));
}
