export type {
  Capture,
  CaptureOptions,
  Captures,
  CapturesSync,
  WindowExitCaptureOptions,
} from '../captures/index.js';
export type { LuaModuleOptions } from '../modules/daq/module.js';
export type {
  RecordedFile,
  RecordOptions,
  RecordProgress,
  RecordResult,
  SplitOptions,
} from '../record/index.js';
export { acquire } from './acquire.js';
export type { Acquisition } from './acquisition.js';
export type { AcquireOptions, AcquireSource, SourceEvent } from './options.js';
