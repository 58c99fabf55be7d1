import type { PlainRowsBinding } from './plain_rows.js';
import type { RecorderBinding } from './recorder.js';
import type { SourceBinding } from './source.js';

export type * from './plain_rows.js';
export type * from './recorder.js';
export type * from './source.js';

export type IoBinding = PlainRowsBinding & SourceBinding & RecorderBinding;
