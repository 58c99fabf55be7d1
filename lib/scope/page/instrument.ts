import {
  LIMITS,
  type Picture,
  type StreamSetup,
  type StreamState,
  type View,
} from '../protocol.js';
import { ChannelTable } from './channels.js';
import { byId, setText, type Tone } from './dom.js';
import { FrozenView } from './frozen-view.js';
import { boundsOf } from './measure.js';
import type { Range } from './plot.js';
import { SpectrumPlot } from './spectrum.js';
import { MIN_SPAN, TimeBase } from './time-base.js';
import { Traces } from './traces.js';
import { TriggerForm } from './trigger-form.js';
import { Clock } from './units.js';

/** Up to this many channels get a lane each at first. */
const MAX_STACKED = 4;
/** The time axis counts from the stream's start only while its labels need so few digits. */
const MAX_SPANS_FROM_START = 10_000;
/** For how long after its sweep an edge still counts as recent. */
const RECENT_MS = 1500;

/** The oscilloscope: its controls, and which picture they call for. */
export class Instrument {
  readonly #layout = byId<HTMLSelectElement>('layout');
  readonly #spectrumFrames = byId<HTMLSelectElement>('spectrum-frames');
  readonly #clock: Clock;
  readonly #channels: ChannelTable;
  readonly #timeBase: TimeBase;
  readonly #trigger: TriggerForm;
  readonly #traces: Traces;
  readonly #spectrum: SpectrumPlot;
  readonly #onChange: () => void;

  #live: Picture | undefined;
  #frozenView: FrozenView | undefined;
  /** The position at 0 on the time axis. */
  #origin = 0;
  #have: string | null = null;
  #position = 0;
  #ended = false;
  #connected = true;
  #receivedUpdate = false;
  /** When the present trigger gave the picture that is shown, if it did. */
  #firedAt: number | undefined;

  /** `onChange` says that `view` is another now. */
  constructor({ channelNames: names, rate }: StreamSetup, onChange: () => void) {
    byId('instrument').hidden = false;
    const clock = new Clock(rate);
    this.#clock = clock;
    this.#onChange = onChange;
    this.#channels = new ChannelTable(names, clock, () => this.#arrange());
    this.#timeBase = new TimeBase(clock, () => {
      this.#frozenView?.zoom(this.#timeBase.span, this.#position);
      this.#changed();
    });
    this.#trigger = new TriggerForm(
      names,
      clock,
      (channel) => this.#boundsOf(channel),
      () => this.#retrigger(),
    );
    this.#spectrum = new SpectrumPlot(clock);
    this.#traces = new Traces(names, clock, {
      onSelect: (range) => this.#zoomTo(range),
      onCursor: (position) => this.#channels.point(position),
      onClick: (channels, level) => this.#frozenView || this.#trigger.pick(channels, level),
    });

    this.#layout.value = names.length <= MAX_STACKED ? 'stacked' : 'overlaid';
    this.#layout.disabled = names.length === 1;
    this.#layout.addEventListener('change', () => this.#arrange());
    this.#spectrumFrames.addEventListener('change', () => this.#arrange());
    byId('freeze').addEventListener('click', () => this.#toggleFreeze());
    byId('earlier').addEventListener('click', () => this.#pan(-1));
    byId('later').addEventListener('click', () => this.#pan(1));
    addEventListener('keydown', (event) => this.#onKey(event));
    addEventListener('resize', () => this.#changed());
    this.#arrange();
  }

  get view(): View {
    const pixels = Math.round(this.#traces.width * devicePixelRatio);
    return {
      channels: this.#channels.shown,
      span: this.#frozenView?.span ?? this.#timeBase.span,
      columns: Math.max(1, Math.min(pixels, LIMITS.columns)),
      end: this.#frozenView?.end ?? null,
      trigger: this.#trigger.settings,
      spectrum: Number(this.#spectrumFrames.value),
    };
  }

  /** The key of the picture of `view` that is already here. */
  get have(): string | null {
    return this.#have;
  }

  get frozen(): boolean {
    return this.#frozenView !== undefined;
  }

  receive(stream: StreamState, picture: Picture | null): void {
    const overAtFirstSight = stream.ended && !this.#receivedUpdate;
    this.#position = stream.position;
    this.#ended = stream.ended;
    this.#connected = true;
    this.#receivedUpdate = true;
    if (overAtFirstSight && stream.position > 0) {
      this.#timeBase.span = Math.min(
        Math.max(stream.position - stream.first, MIN_SPAN),
        LIMITS.span,
      );
      this.#changed();
    } else if (picture) {
      if (this.#have === null) this.#traces.rescale();
      this.#have = picture.key;
      if (this.#frozenView) this.#frozenView.add(picture);
      else this.#follow(picture);
      this.#draw();
    }
    this.#showSweep();
  }

  disconnect(): void {
    this.#connected = false;
    this.#showSweep();
  }

  #follow(picture: Picture): void {
    const { start, end, edge } = picture;
    if (edge === null) this.#firedAt = undefined;
    else if (!this.#firedAt || edge !== this.#live?.edge) this.#firedAt = performance.now();
    this.#live = picture;
    // Labels that raced past could not be read, so a fast trace counts back from now.
    const slow = this.#ended || end - start >= (this.#clock.rate ?? Infinity);
    this.#origin = edge ?? (slow && end < MAX_SPANS_FROM_START * (end - start) ? 0 : end);
    if (edge !== null && this.#trigger.settings?.mode === 'single') this.#toggleFreeze();
  }

  get #picture(): Picture | undefined {
    return this.#frozenView?.picture ?? this.#live;
  }

  #draw(): void {
    const picture = this.#picture;
    if (!picture) return;
    this.#traces.draw(picture, this.#origin, this.#trigger.settings);
    this.#spectrum.draw(picture.traces);
    this.#channels.draw(picture);
  }

  #changed(): void {
    const button = byId('freeze');
    setText(button, this.#frozenView ? 'Run' : 'Freeze');
    button.classList.toggle('frozen', this.frozen);
    byId('pan').hidden = !this.#frozenView;
    this.#have = null;
    this.#draw();
    this.#showSweep();
    this.#onChange();
  }

  #arrange(): void {
    const { shown } = this.#channels;
    this.#traces.arrange(shown, this.#layout.value === 'stacked');
    this.#spectrum.arrange(shown, this.#spectrumFrames.value !== '0');
    this.#changed();
  }

  #retrigger(): void {
    this.#firedAt = undefined;
    if (this.#frozenView) this.#toggleFreeze();
    else this.#changed();
  }

  #toggleFreeze(): void {
    if (this.#frozenView) {
      this.#timeBase.span = this.#frozenView.liveSpan;
      this.#frozenView = undefined;
    } else if (this.#live) {
      this.#frozenView = new FrozenView(this.#live, this.#timeBase.span);
      this.#timeBase.span = this.#frozenView.span;
    }
    this.#changed();
  }

  #zoomTo([from, to]: Range): void {
    if (!this.#frozenView) this.#toggleFreeze();
    if (!this.#frozenView) return;
    this.#timeBase.span = Math.max(MIN_SPAN, Math.round(to - from));
    this.#frozenView.move(from, this.#timeBase.span, this.#position);
    this.#changed();
  }

  #pan(direction: 1 | -1): void {
    if (!this.#frozenView) this.#toggleFreeze();
    if (!this.#frozenView) return;
    const { end, span } = this.#frozenView;
    this.#frozenView.move(end - span + (direction * span) / 2, span, this.#position);
    this.#changed();
  }

  #boundsOf(channel: number): Range {
    const picture = this.#picture;
    const trace = picture?.traces.find((each) => each.channel === channel);
    return picture && trace ? boundsOf(picture, trace) : [NaN, NaN];
  }

  #showSweep(): void {
    const [text, tone] = this.#sweepState();
    setText(byId('sweep'), text, tone);
    byId('sweep').hidden = text === '';
  }

  #sweepState(): [string, Tone?] {
    const mode = this.#trigger.settings?.mode;
    if (this.#frozenView) return ['Frozen', 'info'];
    if (!mode || !this.#connected) return [''];
    const fired = this.#firedAt !== undefined;
    if (this.#ended) return fired ? ['Triggered', 'good'] : ['No edge found', 'warn'];
    if (mode === 'auto') return fired ? ['Triggered', 'good'] : ['Running free', 'warn'];
    const sweepMs = (1000 * this.#timeBase.span) / (this.#clock.rate ?? Infinity);
    const recent = performance.now() - (this.#firedAt ?? 0) < RECENT_MS + sweepMs;
    return fired && recent && mode === 'normal'
      ? ['Triggered', 'good']
      : ['Waiting for an edge', 'warn'];
  }

  #onKey(event: KeyboardEvent): void {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    const ownKeys = key === ' ' ? 'input, select, button' : 'input[type=number], select';
    if (ctrlKey || metaKey || altKey || (target as Element).matches(ownKeys)) return;
    if (key === ' ') this.#toggleFreeze();
    else if (key === '+' || key === '=') this.#timeBase.shorten();
    else if (key === '-') this.#timeBase.lengthen();
    else if (key === 'ArrowLeft') this.#pan(-1);
    else if (key === 'ArrowRight') this.#pan(1);
    else return;
    event.preventDefault();
  }
}
