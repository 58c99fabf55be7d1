// What the folders and files of a store are called.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { STEP_TYPES, type StepType } from '../sequence/step.js';

export const SEQUENCE_FILE = 'sequence.lua';

const MAX_NUMBER_WIDTH = 10;
const MAX_NAME_LENGTH = 64;
const STEP_FILE = /^step[_ -]?(?<number>\d+(?:\.\d+)?)(?!\d)(?<rest>.*)\.lua$/is;
const BACKUP = /\.(?:bak|old|orig|tmp)\.lua$/i;
// Taskolib reads the ID as a number, so its leading zeros may be missing.
const FOLDER = /^(?<name>.*)\[\s*(?<id>[\da-f]{1,16})\s*\]\s*$/is;

export const isSettingsFile = (name: string): boolean => name.toLowerCase() === SEQUENCE_FILE;

export const isStepFile = (name: string): boolean => STEP_FILE.test(name) && !BACKUP.test(name);

/** Whether a file is part of its folder's sequence. All others are the user's own. */
export const isSequenceFile = (name: string): boolean => isSettingsFile(name) || isStepFile(name);

/** Taskolib sorts by name, so the numbers are padded, and to the width that it uses. */
export function stepFileName(index: number, count: number, type: StepType): string {
  const width = Math.min(Math.floor(count / 10) + 1, MAX_NUMBER_WIDTH);
  return `step_${String(index + 1).padStart(width, '0')}_${type}.lua`;
}

/** What the name of a step file says. It need not name a type. */
export function parseStepFileName(name: string): { number: number; type: StepType | undefined } {
  const { number, rest = '' } = STEP_FILE.exec(name)?.groups ?? {};
  const word = rest.slice(1).toLowerCase();
  return { number: Number(number), type: STEP_TYPES.find((type) => type === word) };
}

export const hasId = (folder: string): boolean => FOLDER.test(unescapeFolderName(folder));

/**
 * The name and ID of the sequence in `parent/folder`. A folder without `[ID]` gets one from its
 * path, so that reading never has to rename it, and two such folders of one name stay apart.
 */
export function parseFolderName(parent: string, folder: string): { name: string; id: string } {
  const text = unescapeFolderName(folder);
  const { name = text, id } = FOLDER.exec(text)?.groups ?? {};
  return {
    name: legalName(name),
    id: id?.toLowerCase().padStart(16, '0') ?? idOfPath(join(parent, folder)),
  };
}

/** The nearest thing to `text` that a sequence may be called. */
export function legalName(text: string): string {
  return text
    .trim()
    .replace(/^\.|[^\w.-]/gu, '_')
    .slice(0, MAX_NAME_LENGTH);
}

function unescapeFolderName(folder: string): string {
  return folder.replace(/\$([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
}

function idOfPath(path: string): string {
  return createHash('sha256').update(path).digest('hex').slice(0, 16);
}
