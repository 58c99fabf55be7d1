// The kinds of file. Reading a new kind takes a file in this folder, and a row here. Recording it
// also takes a writer class in native/io (see container.cpp).
import { extname } from 'node:path';
import type { ByteReader } from './byte-reader.js';
import type { Content, ReadOptions, Warn } from './content.js';
import { isNpy, readNpyHeader } from './npy.js';
import { dataPathOf, isSigmfData, isSigmfMeta } from './sigmf/names.js';
import { isTar } from './tar.js';
import { isWav, readWavHeader } from './wav.js';

export interface FileFormat {
  /** What the option `format` calls it. */
  name: string;
  extensions: readonly string[];
  /** Whether a file's first bytes show that it is of this kind. */
  matches?(start: Buffer): boolean;
  /** Reads the header, and leaves `input` at the first sample. */
  read(input: ByteReader, options: ReadOptions, warn: Warn): Promise<Content>;
}

export const CSV: FileFormat = {
  name: 'csv',
  extensions: ['.csv', '.tsv', '.lvm'],
  read: async (...args) => (await import('./csv/read.js')).readCsv(...args),
};

export const SIGMF: FileFormat = {
  name: 'sigmf',
  extensions: ['.sigmf'],
  matches: isTar,
  read: async (...args) => (await import('./sigmf/read.js')).readSigmf(...args),
};

export const FILE_FORMATS: readonly FileFormat[] = [
  {
    name: 'wav',
    extensions: ['.wav'],
    matches: isWav,
    read: (input, _, warn) => readWavHeader(input, warn),
  },
  {
    name: 'npy',
    extensions: ['.npy'],
    matches: isNpy,
    read: (input, _, warn) => readNpyHeader(input, warn),
  },
  SIGMF,
  CSV,
];

export function fileFormatNamed(name: string | undefined): FileFormat | undefined {
  return FILE_FORMATS.find((format) => format.name === name);
}

export function fileFormatByMagic(start: Buffer): FileFormat | undefined {
  return FILE_FORMATS.find(({ matches }) => matches?.(start));
}

export const CONTAINERS = ['wav', 'npy', 'csv', 'raw', 'sigmf'] as const;

/** A kind of file that can be recorded. */
export type Container = (typeof CONTAINERS)[number];

export const EXTENSIONS = '.wav, .npy, .csv, .raw, .sigmf or .sigmf-data';

/** The kind of recording that a name asks for. */
export function containerOf(path: string): Container | undefined {
  const extension = extname(path).slice(1).toLowerCase();
  if (extension === 'bin' || extension === 'pcm') return 'raw';
  if (isSigmfData(path) || isSigmfMeta(path)) return 'sigmf';
  return CONTAINERS.find((container) => container === extension);
}

/** The file that gets the samples. A SigMF pair may be named by either of its files. */
export function recordingPathOf(path: string, container: Container): string {
  return container === 'sigmf' ? dataPathOf(path) : path;
}
