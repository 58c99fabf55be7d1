export type {
  RecordedFile,
  RecordOptions,
  RecordProgress,
  RecordResult,
  SplitOptions,
} from './options.js';
export { record, recordSync } from './record.js';
