// Filling the JavaScript heap would end the process, whatever the memory limit allows. fengari's
// values are on it, and so are the copies that either engine makes for the host.

/** The bytes that may be taken without asking for {@link usableHeapBytes}, which is slow. */
export const UNCHECKED_BYTES = 2 ** 20;

export const HEAP_IS_FULL =
  "the script needs more memory than Node's heap has room for (--max-old-space-size)";

/** Values take up to twice their estimate for a moment, as when a table grows. */
const SHARE = 1 / 3;

/** The bytes that a step can safely take now. */
export function usableHeapBytes(): number {
  const { getHeapSpaceStatistics, getHeapStatistics } = process.getBuiltinModule('node:v8');
  const old = getHeapSpaceStatistics().filter(({ space_name }) => !space_name.startsWith('new_'));
  const used = old.reduce((sum, { space_used_size }) => sum + space_used_size, 0);
  const limit = Math.min(getHeapStatistics().heap_size_limit, statedLimit());
  return Math.max((limit - used) * SHARE, UNCHECKED_BYTES);
}

/** V8's own limit includes the young generation, which can be most of a heap that was made small. */
function statedLimit(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv}`;
  const mebibytes = Number(/^.*--max[-_]old[-_]space[-_]size=(\d+)/s.exec(flags)?.[1]) || Infinity;
  return mebibytes * 2 ** 20;
}
