export type { Capture } from './capture.js';
export {
  type CaptureOptions,
  type Captures,
  type CapturesSync,
  captures,
  capturesSync,
  type WindowExitCaptureOptions,
} from './captures.js';
