import type { Cell, Column, Row } from '../modules/results/table.js';
import { LIMITS, type ResultCell, type ResultsState } from './protocol.js';
import { MAX_LABEL, shorten } from './shorten.js';

/** The newest rows of a run's results, in memory that does not grow with the run. */
export class ResultLog {
  readonly #columns: readonly Column[];
  /** Row n is at n modulo the limit. */
  readonly #rows: ResultCell[][] = [];
  readonly #limit: number;
  #count = 0;

  constructor(columns: readonly Column[]) {
    this.#columns = columns;
    this.#limit = Math.floor(LIMITS.resultCells / columns.length);
  }

  add(row: Row): void {
    this.#rows[this.#count++ % this.#limit] = this.#columns.map(({ name }) =>
      Object.hasOwn(row, name) ? cellOf(row[name]) : null,
    );
  }

  /** For a page that has received or skipped `seen` rows. */
  state(seen: number): ResultsState {
    const rows = [];
    for (let row = Math.max(seen, this.#count - this.#limit); row < this.#count; row++) {
      rows.push(this.#rows[row % this.#limit]);
    }
    const columns = this.#columns.map(({ name, unit }) => ({
      name: shorten(name, MAX_LABEL),
      unit: shorten(unit, MAX_LABEL),
    }));
    return { columns, rows, count: this.#count };
  }
}

/** JSON has no place for NaN, the infinities or a bigint. */
function cellOf(cell: Cell): ResultCell {
  return typeof cell === 'number' && Number.isFinite(cell) ? cell : shorten(`${cell}`, MAX_LABEL);
}
