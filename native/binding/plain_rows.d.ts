export interface PlainRowsBinding {
  /**
   * Converts the plain rows that `text` starts with. See native/io/plain_rows.h.
   * @param delimiter A character's code, as is `decimalMark`.
   * @param uses A CellUse for each column.
   */
  readPlainRows(
    text: Uint8Array,
    delimiter: number,
    decimalMark: number,
    uses: Uint8Array,
    samples: Float64Array,
    axis: Float64Array,
  ): { rows: number; bytes: number };
}
