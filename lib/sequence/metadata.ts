import { ENGINE_NAMES, type EngineName } from '../lua/values.js';
import { checkBoolean, checkChoice } from '../support/checks.js';
import {
  checkId,
  checkLine,
  checkNames,
  checkSequenceLabel,
  checkSequenceName,
  checkTag,
  checkTimeout,
  randomId,
} from './fields.js';

/** The fields that describe a sequence. The properties of the same names give their rules. */
export interface MetadataInit {
  /** The title for people. */
  label?: string;
  /** The first part of its folder's name in a store. */
  name?: string;
  /** Random by default. */
  id?: string;
  maintainers?: string;
  tags?: Iterable<string>;
  /** `fengari` by default. */
  engine?: EngineName;
  /** For a whole run, in ms. `Infinity`, the default, is none. */
  timeout?: number;
  /** A note for schedulers. It has no effect here. */
  autorun?: boolean;
  /** Forbids running. */
  disabled?: boolean;
}

/** The fields of a sequence that may change at any time. A run keeps those that it started with. */
export abstract class Metadata {
  #label = '';
  #name = '';
  #id = '';
  #maintainers = '';
  #tags: readonly string[] = [];
  #engine: EngineName = 'fengari';
  #timeout = Infinity;
  #autorun = false;
  #disabled = false;

  constructor(init: MetadataInit) {
    this.id = init.id === undefined ? randomId() : init.id;
    if (init.label !== undefined) this.label = init.label;
    if (init.name !== undefined) this.name = init.name;
    if (init.maintainers !== undefined) this.maintainers = init.maintainers;
    if (init.tags !== undefined) this.tags = init.tags;
    if (init.engine !== undefined) this.engine = init.engine;
    if (init.timeout !== undefined) this.timeout = init.timeout;
    if (init.autorun !== undefined) this.autorun = init.autorun;
    if (init.disabled !== undefined) this.disabled = init.disabled;
  }

  /** Trimmed on entry; at most 128 bytes, without control characters. */
  get label(): string {
    return this.#label;
  }

  set label(value: string) {
    this.#label = checkSequenceLabel(value);
  }

  /** At most 64 of `A-Z a-z 0-9 - _ .`, with no leading period. */
  get name(): string {
    return this.#name;
  }

  set name(value: string) {
    this.#name = checkSequenceName(value);
  }

  /** 64 bits that tell the sequence from all others, as 16 hexadecimal digits. */
  get id(): string {
    return this.#id;
  }

  set id(value: string) {
    this.#id = checkId(value);
  }

  /** `NAME[ID]`, the sequence's folder in a store. */
  get folderName(): string {
    return `${this.#name}[${this.#id}]`;
  }

  /** Trimmed on entry; without control characters. */
  get maintainers(): string {
    return this.#maintainers;
  }

  set maintainers(value: string) {
    this.#maintainers = checkLine('maintainers', value);
  }

  /** Each 1 to 32 of `a-z 0-9 -`. Lower-cased on entry, sorted, without duplicates. */
  get tags(): readonly string[] {
    return this.#tags;
  }

  set tags(value: Iterable<string>) {
    this.#tags = checkNames('tags', value, checkTag);
  }

  /** The Lua that runs its scripts. */
  get engine(): EngineName {
    return this.#engine;
  }

  set engine(value: EngineName) {
    this.#engine = checkChoice('engine', value, ENGINE_NAMES);
  }

  /** For a whole run, in ms, rounded up. `Infinity`, the default, is none. */
  get timeout(): number {
    return this.#timeout;
  }

  set timeout(value: number) {
    this.#timeout = checkTimeout(value);
  }

  /** A note for schedulers. It has no effect here. */
  get autorun(): boolean {
    return this.#autorun;
  }

  set autorun(value: boolean) {
    this.#autorun = checkBoolean('autorun', value);
  }

  /** Runs of a disabled sequence end at once, with the status `disabled`. */
  get disabled(): boolean {
    return this.#disabled;
  }

  set disabled(value: boolean) {
    this.#disabled = checkBoolean('disabled', value);
  }
}
