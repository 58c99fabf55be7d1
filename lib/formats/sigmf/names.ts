// A SigMF recording is a pair of files, NAME.sigmf-data and NAME.sigmf-meta, or a tar archive of them.
import { findPlainOrCompressed } from '../gzip.js';

export const isSigmfData = (path: string): boolean => /\.sigmf-data$/i.test(path);
export const isSigmfMeta = (path: string): boolean => /\.sigmf-meta$/i.test(path);

/** The name of a pair's data file, from that of either file. Any other name stays as it is. */
export function dataPathOf(path: string): string {
  return isSigmfMeta(path) ? withEnding(path, 'data') : path;
}

export const metaPathOf = (dataPath: string): string => withEnding(dataPath, 'meta');

/** The metadata that lies beside a data file, if there is any. */
export function findMetadata(dataPath: string): string | undefined {
  return isSigmfData(dataPath) ? findPlainOrCompressed(metaPathOf(dataPath)) : undefined;
}

function withEnding(path: string, ending: 'data' | 'meta'): string {
  return path.slice(0, -4) + (path.endsWith('TA') ? ending.toUpperCase() : ending);
}
