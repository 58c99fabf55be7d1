import type { Entry, Modules, State, Table, TValue } from './internals.js';

type Internals = Pick<Modules, 'ltable' | 'lobject'>;

/** A table that scripts can reach, and what it must hold when the next one starts. */
export class TableSnapshot {
  readonly #fengari: Internals;
  readonly #L: State;
  readonly #table: Table;
  readonly #metatable: Table | null;
  readonly #contents: { entry: Entry | undefined; key: TValue; value: TValue }[] = [];

  constructor(fengari: Internals, L: State, table: Table) {
    this.#fengari = fengari;
    this.#L = L;
    this.#table = table;
    this.#metatable = table.metatable;
    const copy = ({ type, value }: TValue) => new fengari.lobject.TValue(type, value);
    for (let entry = table.f; entry; entry = entry.n) {
      this.#contents.push({ entry, key: copy(entry.key), value: copy(entry.value) });
    }
  }

  /** Restores the keys, their order, the values and the metatable. */
  restore(): void {
    const table = this.#table;
    if (!this.#trim()) this.#refill();
    // `next` accepts a removed key, so a script could find out which keys an earlier one used.
    if (table.dead_strong.size > 0) table.dead_strong = new Map();
    table.dead_weak = undefined;
    table.metatable = this.#metatable;
    table.flags = 0;
  }

  /** The usual case: the snapshot's entries are as they were, and at most a few follow them. */
  #trim(): boolean {
    const table = this.#table;
    if (table.strong.size > 2 * this.#contents.length) return false;
    let present = table.f;
    for (const { entry, value } of this.#contents) {
      if (!present || present !== entry) return false;
      if (present.value.value !== value.value || present.value.type !== value.type) return false;
      present = present.n;
    }
    const { ltable, lobject } = this.#fengari;
    for (; present; present = present.n) {
      ltable.luaH_setfrom(this.#L, table, present.key, lobject.luaO_nilobject);
    }
    return true;
  }

  #refill(): void {
    const table = this.#table;
    table.strong.clear();
    table.f = undefined;
    table.l = undefined;
    for (const content of this.#contents) {
      this.#fengari.ltable.luaH_setfrom(this.#L, table, content.key, content.value);
      content.entry = table.l;
    }
  }
}
