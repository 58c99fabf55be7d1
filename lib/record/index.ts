export { readWithNotes } from '../formats/sidecar.js';
export {
  type RecordOptions,
  type RecordProgress,
  type RecordResult,
  record,
  recordSync,
} from './record.js';
