export type { StreamDescription } from './description.js';
export type { Loss, LossCause } from './losses.js';
export type { RingReader } from './reader.js';
export { type ReaderOptions, Ring, type RingHandle, type RingOptions } from './ring.js';
export type { WindowOptions } from './windows.js';
export type { RingWriter } from './writer.js';
