// The public API. Each folder's index.ts lists what that folder adds to it.
export * from './acquire/index.js';
export * from './buffer/index.js';
export * from './dsp/index.js';
export * from './executor/index.js';
export * from './modules/index.js';
export * from './nats/index.js';
export * from './pool/index.js';
export * from './ring/index.js';
export * from './scope/index.js';
export * from './sequence/index.js';
export * from './store/index.js';
export { includePath, libraryPath } from './support/c-paths.js';
export type { ElementType, NumberArray, TypedArray } from './support/element-type.js';
export { type ErrorCode, RingdaqError } from './support/errors.js';
export * from './trigger/index.js';
