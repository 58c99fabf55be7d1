import { LIMITS, type StreamSetup, type TriggerSettings } from '../protocol.js';
import { byId, setText } from './dom.js';
import type { Range } from './plot.js';
import { keepInAddress, saveControl } from './settings.js';
import type { Clock } from './units.js';

/** A first hysteresis, as a share of the signal's height: enough for ordinary noise. */
const HYSTERESIS = 0.1;

/** The trigger's controls. Until the user sets a level, it is the middle of the signal. */
export class TriggerForm {
  readonly #mode = byId<HTMLSelectElement>('mode');
  readonly #channel = byId<HTMLSelectElement>('trigger-channel');
  readonly #slope = byId<HTMLSelectElement>('slope');
  readonly #level = byId<HTMLInputElement>('level');
  readonly #hysteresis = byId<HTMLInputElement>('hysteresis');
  readonly #holdoff = byId<HTMLInputElement>('holdoff');
  /** The frames in one unit of the holdoff's field. */
  readonly #holdoffFrames: number;
  readonly #boundsOf: (channel: number) => Range;
  readonly #onChange: () => void;
  readonly #units: readonly string[];
  #levelChosen = false;
  #settings: TriggerSettings | null = null;

  constructor(
    { channelNames, units, file }: StreamSetup,
    clock: Clock,
    boundsOf: (channel: number) => Range,
    onChange: () => void,
  ) {
    this.#boundsOf = boundsOf;
    this.#onChange = onChange;
    const unit = clock.timeUnit(200);
    this.#holdoffFrames = unit.size;
    setText(byId('holdoff-unit'), `(${unit.name || 'frames'})`);
    this.#units = units;
    this.#channel.append(...channelNames.map((name, index) => new Option(name, `${index + 1}`)));
    // A file does not run, so its trigger only finds one edge after the other.
    if (file) this.#mode.replaceChildren(new Option('Off', 'off'), new Option('Edge', 'normal'));
    byId('next-edge').hidden = !file;
    this.#holdoff.parentElement?.toggleAttribute('hidden', file !== null);
    for (const control of this.#controls) keepInAddress(control);
    this.#read();
    this.#levelChosen = this.#settings !== null;

    this.#mode.addEventListener('change', () => {
      if (!this.#settings && !this.#levelChosen) this.#suggest();
      this.#apply();
    });
    byId('trigger').addEventListener('change', ({ target }) => {
      if (target === this.#channel) this.#suggest();
      if (target === this.#level || target === this.#hysteresis) this.#levelChosen = true;
      this.#apply();
    });
  }

  /** Null while the trigger is off. A field with a bad entry keeps its last good value. */
  get settings(): TriggerSettings | null {
    return this.#settings;
  }

  /** Sets the level from a click in the plot of these channels, if the trigger is on. */
  pick(channels: number[], level: number): void {
    if (!this.#settings || channels.length === 0) return;
    if (!channels.includes(this.#settings.channel)) {
      this.#channel.selectedIndex = channels[0];
      this.#suggest();
    }
    const [min, max] = this.#boundsOf(this.#channel.selectedIndex);
    this.#level.valueAsNumber = roundWithin(level, max - min);
    this.#levelChosen = true;
    this.#apply();
  }

  #suggest(): void {
    const [min, max] = this.#boundsOf(this.#channel.selectedIndex);
    if (!Number.isFinite(max - min)) return;
    this.#level.valueAsNumber = roundWithin((min + max) / 2, max - min);
    this.#hysteresis.valueAsNumber = Number(((max - min) * HYSTERESIS).toPrecision(1));
  }

  get #controls() {
    return [this.#mode, this.#channel, this.#slope, this.#level, this.#hysteresis, this.#holdoff];
  }

  #apply(): void {
    this.#read();
    for (const control of this.#controls) saveControl(control);
    this.#onChange();
  }

  #read(): void {
    const unit = this.#units[this.#channel.selectedIndex];
    setText(byId('level-unit'), unit && `(${unit})`);
    const mode = this.#mode.value as TriggerSettings['mode'] | 'off';
    const last = this.#settings;
    const holdoff = Math.round(numberIn(this.#holdoff) * this.#holdoffFrames);
    const orElse = (value: number, fallback = 0) => (Number.isNaN(value) ? fallback : value);
    byId<HTMLFieldSetElement>('trigger').disabled = mode === 'off';
    this.#settings =
      mode === 'off'
        ? null
        : {
            mode,
            channel: this.#channel.selectedIndex,
            slope: this.#slope.value as TriggerSettings['slope'],
            level: orElse(numberIn(this.#level), last?.level),
            hysteresis: orElse(numberIn(this.#hysteresis), last?.hysteresis),
            holdoff: Math.min(orElse(holdoff, last?.holdoff), LIMITS.span),
          };
  }
}

const numberIn = (input: HTMLInputElement) => (input.validity.valid ? input.valueAsNumber : NaN);

/** Drops the digits that are too small to see on a signal of that height. */
function roundWithin(value: number, height: number): number {
  const step = 10 ** Math.floor(Math.log10((height > 0 ? height : Math.abs(value) || 1) / 50));
  return Number((Math.round(value / step) * step).toPrecision(12));
}
