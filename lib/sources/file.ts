// Standard input and paths: files, FIFOs and devices.
import { existsSync, fstatSync } from 'node:fs';
import { withoutGzipExtension } from '../formats/gzip.js';
import { isSigmfMeta } from '../formats/sigmf/names.js';
import { addon } from '../support/addon.js';
import type { ByteInput } from './byte-input.js';
import { openBytes } from './bytes.js';
import { ChunkInput } from './chunks.js';
import { Descriptor, isTerminal, openWithoutWaiting } from './descriptor.js';
import { FileInput, WaitingInput } from './descriptor-input.js';
import { cannotOpen, type Opening, type OpenSource } from './opening.js';

export async function openPath(path: string, opening: Opening): Promise<OpenSource> {
  if (!isSigmfMeta(withoutGzipExtension(path)) || !existsSync(path)) return openFile(path, opening);
  const { findDataset } = await import('../formats/sigmf/read.js');
  const options = { ...opening.options, metadataPath: path };
  return openFile(await findDataset(path), { ...opening, options });
}

async function openFile(path: string, opening: Opening): Promise<OpenSource> {
  const { resources } = opening;
  const number = await openWithoutWaiting(path);
  if (addon().portable && fstatSync(number).isFIFO()) {
    const { Socket } = process.getBuiltinModule('node:net');
    const pipe = new Socket({ fd: number, readable: true, writable: false });
    resources.add(() => pipe.destroy());
    return openBytes(new ChunkInput(path, 'piped', pipe, resources), opening);
  }
  const descriptor = new Descriptor(number, resources);
  // A terminal that is not set up first changes and swallows bytes.
  if (isTerminal(number)) {
    throw cannotOpen(path, `it is a serial port or a terminal. Use serial://${path}?baud=115200`);
  }
  return openBytes(inputOf(path, descriptor, opening), opening);
}

export async function openStandardInput(opening: Opening): Promise<OpenSource> {
  const name = 'standard input';
  const { resources, options } = opening;
  if (isTerminal(0) && options.format !== 'csv') {
    throw cannotOpen(name, 'it is a terminal. Pipe the samples in, or name a file');
  }
  if (addon().portable && !fstatSync(0).isFile()) {
    return openBytes(new ChunkInput(name, 'piped', process.stdin, resources), opening);
  }
  return openBytes(inputOf(name, new Descriptor(0, resources, () => {}), opening), opening);
}

function inputOf(name: string, descriptor: Descriptor, opening: Opening): ByteInput {
  const status = fstatSync(descriptor.number);
  if (status.isDirectory()) throw cannotOpen(name, 'it is a folder');
  if (status.isFile()) return new FileInput(name, descriptor, status.size);
  if (addon().portable) return new FileInput(name, descriptor, undefined);
  return new WaitingInput(name, 'piped', descriptor, opening);
}
