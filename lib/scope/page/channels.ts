import { LIMITS, type Picture, type StreamSetup } from '../protocol.js';
import type { CursorValues } from './cursors.js';
import { byId, colourOf, create, setText } from './dom.js';
import { boundsOf, columnAt, peakOf } from './measure.js';
import { save, savedNumbers } from './settings.js';
import { type Clock, formatValue, UNKNOWN, withUnit } from './units.js';

/** The classes of the columns after the channel's name, as in index.html. */
const FIGURES = ['pointer', 'min', 'max', 'swing', 'mean', 'rms', 'peak'];

interface ChannelRow {
  element: HTMLElement;
  toggle: HTMLInputElement;
  cells: HTMLElement[];
  /** For A, B and their difference. They are in the row only while the cursors are on. */
  cursorCells: HTMLElement[];
}

/** A row for each channel, with its switch and its figures. */
export class ChannelTable {
  readonly #all = byId<HTMLInputElement>('all-channels');
  readonly #stream: StreamSetup;
  readonly #clock: Clock;
  readonly #rows: ChannelRow[];
  #picture: Picture | undefined;
  #pointer: number | null = null;

  constructor(stream: StreamSetup, clock: Clock, onChange: () => void) {
    this.#stream = stream;
    this.#clock = clock;
    this.#rows = stream.channelNames.map(createRow);
    byId('channels').append(...this.#rows.map(({ element }) => element));
    const all = [...this.#rows.keys()];
    const saved = all.filter((channel) => savedNumbers('channels')?.includes(channel + 1));
    this.#show(saved.length > 0 ? saved : all);

    byId('channels-panel').addEventListener('change', ({ target }) => {
      const switched = this.#all.checked ? all : [];
      this.#show(target === this.#all ? switched : this.shown);
      save(
        'channels',
        this.shown.map((channel) => channel + 1),
      );
      onChange();
    });
  }

  get shown(): number[] {
    return this.#rows.flatMap(({ toggle }, channel) => (toggle.checked ? [channel] : []));
  }

  draw(picture: Picture, cursorValues: CursorValues | null): void {
    this.#picture = picture;
    this.#showCursorColumns(cursorValues !== null);
    for (const trace of picture.traces) {
      const { toggle, cells, cursorCells } = this.#rows[trace.channel];
      if (!toggle.checked) continue;
      const format = (value: number | null) => this.#format(value, trace.channel);
      const [low, high] = boundsOf(picture, trace);
      const [min, max] = [trace.least ?? low, trace.greatest ?? high];
      const peak = trace.spectrum && peakOf(trace.spectrum, this.#stream.complex);
      const texts = [
        ...[min, max, max - min, trace.mean, trace.rms].map(format),
        peak === null ? UNKNOWN : this.#clock.frequency(peak, this.#stream.centerFrequency),
      ];
      for (const [index, text] of texts.entries()) setText(cells[index + 1], text);
      const [a = null, b = null] = cursorValues?.(trace.channel) ?? [];
      const readings = [a, b, a === null || b === null ? null : b - a];
      for (const [index, value] of readings.entries()) setText(cursorCells[index], format(value));
    }
    this.#showCoverage(picture);
    this.point(this.#pointer);
  }

  /** Shows the values at a position. */
  point(position: number | null): void {
    this.#pointer = position;
    if (!this.#picture) return;
    const column = position === null ? -1 : columnAt(this.#picture, position);
    for (const { channel, min, max } of this.#picture.traces) {
      const { toggle, cells } = this.#rows[channel];
      const [low, high] = [min[column], max[column]].map(formatValue);
      const text = (low === high ? '' : `${low} … `) + this.#format(max[column], channel);
      if (toggle.checked) setText(cells[0], text);
    }
  }

  #format(value: number | null, channel: number): string {
    return withUnit(formatValue(value), this.#stream.units[channel]);
  }

  #show(channels: number[]): void {
    const shown = channels.slice(0, LIMITS.channels);
    const full = shown.length === LIMITS.channels;
    for (const [channel, { toggle, cells, cursorCells }] of this.#rows.entries()) {
      toggle.checked = shown.includes(channel);
      toggle.disabled = full && !toggle.checked;
      toggle.title = toggle.disabled ? `At most ${LIMITS.channels} channels at once` : '';
      if (!toggle.checked) for (const cell of [...cells, ...cursorCells]) setText(cell, '');
    }
    this.#all.checked = full || shown.length === this.#rows.length;
    this.#all.indeterminate = !this.#all.checked && shown.length > 0;
  }

  #showCursorColumns(shown: boolean): void {
    const panel = byId('channels-panel');
    if (panel.classList.contains('with-cursors') === shown) return;
    panel.classList.toggle('with-cursors', shown);
    for (const { element, cursorCells } of this.#rows) {
      if (shown) element.append(...cursorCells);
      else for (const cell of cursorCells) cell.remove();
    }
  }

  #showCoverage({ coverage }: Picture): void {
    const percent = coverage < 0.01 ? 'under 1' : Math.min(Math.round(100 * coverage), 99);
    const text = `The traces, Min, Max and Peak–peak cover only ${percent} % of this view. The scope did not see the rest.`;
    setText(byId('coverage'), coverage < 1 ? text : '', 'warn');
    byId('coverage').hidden = coverage >= 1;
  }
}

function createRow(name: string, channel: number): ChannelRow {
  const toggle = create('input');
  toggle.type = 'checkbox';
  const label = create('label', '', toggle, name);
  label.style.color = colourOf(channel);
  label.title = name;
  const cells = FIGURES.map((figure) => create('td', figure));
  const cursorCells = Array.from({ length: 3 }, () => create('td', 'at-cursor'));
  const element = create('tr', '', create('th', '', label), ...cells);
  return { element, toggle, cells, cursorCells };
}
