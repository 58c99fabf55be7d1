export type { Capture } from './capture.js';
export {
  type CaptureOptions,
  type Captures,
  type CapturesSync,
  captures,
  capturesSync,
} from './captures.js';
