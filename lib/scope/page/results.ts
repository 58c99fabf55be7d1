import { LIMITS, type ResultCell, type ResultsState } from '../protocol.js';
import { byId, colourOf, create, setEmpty, setText } from './dom.js';
import { downloadImage, fileName } from './download.js';
import { gutterFor, Plot, type Range } from './plot.js';
import { keepInAddress, save, savedNumbers, savedText } from './settings.js';
import { countOf, formatCount, formatQuantity, formatValue, withUnit } from './units.js';

const TAKES_PREFIX = /^(Hz|s|V|A|W|Ω|F|H|Pa)$/;
const TABLE_ROWS = 200;
const TABLE_COLUMNS = 64;
const PLOTTED_AT_FIRST = 2;
const MAX_PLOTTED = 4;
/** Stands for the row's number where a column is chosen. */
const ROW_NUMBER = -1;

type Column = ResultsState['columns'][number];

const headingOf = ({ name, unit }: Column) => (unit ? `${name} (${unit})` : name);

/** A run's results: the newest rows as a table, and a plot of each chosen column over another. */
export class ResultsPanel {
  readonly #x = byId<HTMLSelectElement>('results-x');
  readonly #logX = byId<HTMLInputElement>('log-x');
  readonly #logY = byId<HTMLInputElement>('log-y');
  readonly #columns: Column[];
  readonly #toggles: HTMLInputElement[];
  #lanes: { column: number; plot: Plot }[] = [];
  #rows: ResultCell[][] = [];
  #count = 0;

  constructor({ columns, rows: [first] }: ResultsState) {
    byId('results').hidden = false;
    this.#columns = columns.slice(0, TABLE_COLUMNS);
    const numeric = [...this.#columns.keys()].filter((i) => typeof first?.[i] === 'number');
    const x = numeric.length > 1 ? numeric[0] : ROW_NUMBER;
    const options = this.#columns.map((column, i) => new Option(headingOf(column), `${i + 1}`));
    this.#x.append(new Option('Row', '0'), ...options);
    this.#x.value = `${x + 1}`;

    const saved = savedNumbers('results-y')?.map((number) => number - 1);
    const plotted = saved ?? numeric.filter((i) => i !== x).slice(0, PLOTTED_AT_FIRST);
    this.#toggles = this.#columns.map((column, index) => {
      const toggle = Object.assign(create('input'), { type: 'checkbox' });
      toggle.checked = plotted.slice(0, MAX_PLOTTED).includes(index);
      const label = create('label', '', toggle, headingOf(column));
      label.style.color = colourOf(index);
      byId('results-columns').append(create('th', '', label));
      return toggle;
    });

    for (const control of [this.#x, this.#logX, this.#logY]) keepInAddress(control);
    byId('results').addEventListener('change', () => {
      save(
        'results-y',
        this.#plotted.map((column) => column + 1),
      );
      this.#arrange();
    });
    byId('results-png').addEventListener('click', () => {
      const title = byId('sequence-title').textContent ?? '';
      downloadImage(title, [byId('results-plot-panel')], fileName(title, 'results.png'));
    });
    this.#arrange();
  }

  /** How many rows it has received or skipped. */
  get count(): number {
    return this.#count;
  }

  receive({ columns, rows, count }: ResultsState): void {
    if (rows.length === 0) return;
    const follows = count - rows.length === this.#count;
    const kept = Math.floor(LIMITS.resultCells / columns.length);
    this.#rows = (follows ? this.#rows.concat(rows) : rows).slice(-kept);
    this.#count = count;
    this.#addToTable(rows, columns.length);
    // Until the user decides, the x axis is logarithmic for a sweep in equal ratios.
    if (savedText(this.#logX.id) === null && this.#logX.checked !== this.#isGeometric) {
      this.#logX.checked = this.#isGeometric;
      this.#arrange();
    } else this.#draw();
  }

  get #plotted(): number[] {
    return this.#toggles.flatMap(({ checked }, column) => (checked ? [column] : []));
  }

  get #xColumn(): number {
    return Number(this.#x.value) - 1;
  }

  get #isGeometric(): boolean {
    const [a, b, c] = this.#rows.slice(0, 3).map((row) => Number(row[this.#xColumn]));
    const offRatio = Math.abs(Math.sqrt(a * c) - b);
    return Math.min(a, b, c) > 0 && offRatio < Math.abs((a + c) / 2 - b) / 4;
  }

  #arrange(): void {
    const plotted = this.#plotted;
    for (const toggle of this.#toggles) {
      toggle.disabled = plotted.length >= MAX_PLOTTED && !toggle.checked;
    }
    for (const { plot } of this.#lanes) plot.destroy();
    this.#lanes = plotted.map((column, index) => {
      const plot = new Plot({
        colours: [colourOf(column)],
        banded: false,
        xLabels: index === plotted.length - 1,
        logLabel: this.#logX.checked ? (x) => this.#label(x, this.#xColumn) : undefined,
        logYLabel: this.#logY.checked ? (y) => this.#label(y, column) : undefined,
        group: 'results',
      });
      plot.name(this.#columns[column].name, colourOf(column));
      byId('results-plots').append(plot.element);
      return { column, plot };
    });
    this.#draw();
  }

  #unitOf(column: number): string {
    return this.#columns[column]?.unit ?? '';
  }

  #label(value: number, column: number): string {
    const unit = this.#unitOf(column);
    if (TAKES_PREFIX.test(unit)) return formatQuantity(value, unit, 4, false);
    return withUnit(formatValue(value).replace(/\.0+e/, 'e'), unit);
  }

  #draw(): void {
    const [logX, logY] = [this.#logX.checked, this.#logY.checked];
    const xColumn = this.#xColumn;
    const firstNumber = this.#count - this.#rows.length + 1;
    const plottable = (cell: ResultCell, log: boolean) =>
      typeof cell === 'number' && !(log && cell <= 0) ? cell : null;
    const points = this.#rows.flatMap((row, index) => {
      const x = plottable(xColumn === ROW_NUMBER ? firstNumber + index : row[xColumn], logX);
      return x === null ? [] : [{ x, row }];
    });
    // A line through rows that go back and forth, once sorted, would show an order that they lack.
    const goes = (sign: number) =>
      points.every(({ x }, i) => !i || sign * (x - points[i - 1].x) > 0);
    const pointsOnly = !goes(1) && !goes(-1);
    points.sort((a, b) => a.x - b.x);

    const x = points.map((point) => point.x);
    const lanes = this.#lanes.map(({ column, plot }) => {
      const values = points.map(({ row }) => plottable(row[column], logY));
      return { plot, values, yRange: rangeOf(values, logY, 0.1), yUnit: this.#unitOf(column) };
    });
    const gutter = Math.max(...lanes.map(({ yRange, yUnit }) => gutterFor(yRange, yUnit)));
    const common = { x, xRange: rangeOf(x, logX, 0.02), xUnit: this.#unitOf(xColumn), gutter };
    for (const { plot, values, ...y } of lanes) {
      plot.draw({ ...common, ...y, series: [values], pointsOnly, markers: [] });
    }

    const drawn = lanes.reduce(
      (sum, { values }) => sum + values.filter((y) => y !== null).length,
      0,
    );
    const left = lanes.length * this.#rows.length - drawn;
    const parts = [
      `over ${this.#columns[xColumn]?.name ?? 'the row'}`,
      firstNumber > 1 && `last ${countOf(this.#rows.length, 'row')}`,
      left > 0 &&
        `${countOf(left, 'value')} left out: ${logX || logY ? 'not above 0, or ' : ''}no number`,
    ];
    setText(byId('results-plot-caption'), parts.filter(Boolean).join(' · '));
    setEmpty(byId('results-plots'), lanes.length === 0 ? 'Tick a column of the table' : '');
  }

  #addToTable(rows: ResultCell[][], columnCount: number): void {
    const body = byId('results-rows');
    const scroller = byId('results-table');
    const atEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 4;
    const newest = rows.slice(-TABLE_ROWS);
    for (const [index, row] of newest.entries()) {
      const number = create('td', 'number', formatCount(this.#count - newest.length + index + 1));
      const cells = row.slice(0, TABLE_COLUMNS).map((cell) => create('td', '', textOf(cell)));
      body.append(create('tr', '', number, ...cells));
    }
    while (body.childElementCount > TABLE_ROWS) body.firstElementChild?.remove();
    if (atEnd) scroller.scrollTop = scroller.scrollHeight;
    const last = this.#count > TABLE_ROWS ? `last ${TABLE_ROWS} of ` : '';
    const some = columnCount > TABLE_COLUMNS ? ` · first ${TABLE_COLUMNS} columns` : '';
    setText(byId('results-caption'), last + countOf(this.#count, 'row') + some);
  }
}

const textOf = (cell: ResultCell) => (typeof cell === 'number' ? formatValue(cell) : (cell ?? ''));

/** Holds the values, with a share of their extent as a margin on either side. */
function rangeOf(values: (number | null)[], log: boolean, margin: number): Range {
  let [min, max] = [Infinity, -Infinity];
  for (const value of values) {
    if (value === null) continue;
    min = Math.min(min, log ? Math.log10(value) : value);
    max = Math.max(max, log ? Math.log10(value) : value);
  }
  if (min > max) [min, max] = [0, 1];
  const room = Math.max((max - min) * margin, Math.abs(max) * (max > min ? 1e-9 : 0.1)) || 1;
  return log ? [10 ** (min - room), 10 ** (max + room)] : [min - room, max + room];
}
