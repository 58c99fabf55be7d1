// Figures and tables for people. JSON output uses none of this.

/** `1 step`, `2,273 steps`. */
export function formatCount(count: number, noun: string): string {
  // toLocaleString() would spend tens of milliseconds on loading its tables.
  const digits = String(count).replace(/\B(?=(\d{3})+$)/g, ',');
  return `${digits} ${noun}${count === 1 ? '' : 's'}`;
}

/** `0.4 s`, `59.9 s`, `12:05`, `1:00:30`. */
export function formatDuration(milliseconds: number): string {
  const tenths = Math.round(milliseconds / 100);
  if (tenths < 600) return `${(tenths / 10).toFixed(1)} s`;
  const seconds = Math.floor(tenths / 10);
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  const pad = (part: number) => String(part % 60).padStart(2, '0');
  return hours > 0 ? `${hours}:${pad(minutes)}:${pad(seconds)}` : `${minutes}:${pad(seconds)}`;
}

/** As `formatDuration`, but also `2.4 ms`: an oscilloscope's record may last microseconds. */
export function formatSpan(seconds: number): string {
  if (seconds >= 1 || seconds === 0) return formatDuration(seconds * 1000);
  const [scale, unit] = seconds >= 1e-3 ? [1e3, 'ms'] : [1e6, 'µs'];
  return `${Number((seconds * scale).toPrecision(4))} ${unit}`;
}

/** `512 B`, `208 KiB`, `1.5 GiB`. */
export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}

/** Lines whose columns are aligned: to the left, or to the right for the indices in `right`. */
export function formatTable(rows: string[][], right: number[] = []): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
    });
  }
  const align = (cell: string, column: number) =>
    right.includes(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(align).join('  ').trimEnd());
}

/** `48,000 frames, 1.0 s, 96.0 kB` */
export function describeAmount(
  { frames, bytes, lost }: { frames: number; bytes: number; lost: number },
  rate: number | undefined,
): string {
  const parts = [formatCount(frames, 'frame')];
  if (rate) parts.push(formatDuration((frames / rate) * 1000));
  parts.push(formatSize(bytes));
  if (lost > 0) parts.push(`${formatCount(lost, 'frame')} lost`);
  return parts.join(', ');
}

function formatSize(bytes: number): string {
  if (bytes < 1000) return formatCount(bytes, 'byte');
  const power = Math.min(Math.floor(Math.log10(bytes) / 3), 4);
  return `${(bytes / 1000 ** power).toFixed(1)} ${' kMGT'[power]}B`;
}
