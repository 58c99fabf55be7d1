export {
  type RecordOptions,
  type RecordProgress,
  type RecordResult,
  record,
  recordSync,
} from './record.js';
