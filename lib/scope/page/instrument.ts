import {
  LIMITS,
  type Picture,
  type StreamSetup,
  type StreamState,
  type View,
} from '../protocol.js';
import { ChannelTable } from './channels.js';
import { Cursors } from './cursors.js';
import { byId, setText, type Tone } from './dom.js';
import { FrozenView } from './frozen-view.js';
import { boundsOf } from './measure.js';
import type { Range } from './plot.js';
import { PositionBar } from './position-bar.js';
import { saveCsv, savePng } from './save-view.js';
import { keepInAddress, save, savedNumbers } from './settings.js';
import { SpectrumPlot } from './spectrum.js';
import { MIN_SPAN, TimeBase } from './time-base.js';
import { MAX_LABELLED_LANES, Traces } from './traces.js';
import { TriggerForm } from './trigger-form.js';
import { Clock } from './units.js';

/** The time axis counts from the stream's start only while its labels need so few digits. */
const MAX_SPANS_FROM_START = 10_000;
/** For how long after its sweep an edge still counts as recent. */
const RECENT_MS = 1500;

/**
 * The oscilloscope: its controls, and which picture they call for. A view that is not frozen follows
 * a running stream, and shows all of a file.
 */
export class Instrument {
  readonly #layout = byId<HTMLSelectElement>('layout');
  readonly #spectrumFrames = byId<HTMLSelectElement>('spectrum-frames');
  readonly #clock: Clock;
  readonly #channels: ChannelTable;
  readonly #timeBase: TimeBase;
  readonly #trigger: TriggerForm;
  readonly #traces: Traces;
  readonly #spectrum: SpectrumPlot;
  readonly #cursors: Cursors;
  readonly #isFile: boolean;
  readonly #positionBar: PositionBar | undefined;
  readonly #onChange: () => void;

  #live: Picture | undefined;
  #frozenView: FrozenView | undefined;
  /** The start and the span of a file's view in the address, until the file is read that far. */
  #savedView: number[] | null = null;
  /** The search for a file's next edge. It stays, as failed, until the view changes. */
  #search: { from: number; span: number; failed?: true } | undefined;
  /** The position at 0 on the time axis. */
  #origin = 0;
  #have: string | null = null;
  #rescale = true;
  #position = 0;
  #ended = false;
  #connected = true;
  #receivedUpdate = false;
  /** When the trigger fired for the picture that is shown. Undefined if it has not. */
  #firedAt: number | undefined;

  /** `onChange` is called whenever `view` has changed. */
  constructor(stream: StreamSetup, onChange: () => void) {
    byId('instrument').hidden = false;
    const names = stream.channelNames;
    const clock = new Clock(stream.rate);
    this.#clock = clock;
    this.#isFile = stream.file !== null;
    this.#onChange = onChange;
    this.#channels = new ChannelTable(stream, clock, () => this.#arrange());
    this.#timeBase = new TimeBase(clock, () => this.#onTimeBase());
    this.#trigger = new TriggerForm(
      stream,
      clock,
      (channel) => this.#boundsOf(channel),
      () => this.#retrigger(),
    );
    this.#spectrum = new SpectrumPlot(stream, clock);
    this.#cursors = new Cursors(clock, () => this.#askAgain());
    this.#traces = new Traces(stream, clock, {
      onSelect: ([from, to]) => this.#show(from, to - from),
      onPointer: (position) => this.#channels.point(position),
      onClick: (channels, position, level) => {
        if (this.#cursors.on) this.#cursors.place(position);
        else if (!this.#frozenView) this.#trigger.pick(channels, level);
      },
      onZoom: (factor, position) => this.#zoom(factor, position),
      onPan: (share) => this.#pan(share),
      onAxisChange: () => this.#draw(),
    });
    if (this.#isFile) {
      const saved = savedNumbers('view');
      this.#savedView = saved?.length === 2 && saved[1] > 0 ? saved : null;
      this.#positionBar = new PositionBar((share) => {
        const span = this.#frozenView?.span;
        if (span) this.#show(share * this.#position - span / 2, span);
      });
    }

    this.#layout.disabled = names.length === 1;
    if (names.length > MAX_LABELLED_LANES) this.#spectrumFrames.value = '0';
    byId('instrument').classList.toggle('many', names.length > MAX_LABELLED_LANES);
    this.#listen();
    this.#arrange();
  }

  get view(): View {
    const pixels = Math.round(this.#traces.width * devicePixelRatio);
    const search = this.#search?.failed ? undefined : this.#search;
    const trigger = this.#trigger.settings;
    const liveSpan = this.#isFile ? LIMITS.span : this.#timeBase.span;
    const { start = 0, end = 0 } = this.#picture ?? {};
    return {
      channels: this.#channels.shown,
      span: search?.span ?? this.#frozenView?.span ?? liveSpan,
      columns: Math.max(1, Math.min(pixels, LIMITS.columns)),
      end: search ? null : (this.#frozenView?.end ?? null),
      trigger: !this.#isFile ? trigger : search && trigger ? { ...trigger, mode: 'single' } : null,
      spectrum: Number(this.#spectrumFrames.value),
      fit: true,
      searchFrom: search?.from,
      cursors: this.#cursors.offsets(end - start),
    };
  }

  /** The key of the picture of `view` that is already here. */
  get have(): string | null {
    return this.#have;
  }

  /** Whether another picture is likely to come without the user asking for it. */
  get busy(): boolean {
    return (!this.#ended && !this.#frozenView) || (!!this.#search && !this.#search.failed);
  }

  receive(stream: StreamState, picture: Picture | null): void {
    const overAtFirstSight = stream.ended && !this.#receivedUpdate;
    this.#position = stream.position;
    this.#ended = stream.ended;
    this.#setConnected(true);
    this.#receivedUpdate = true;
    if (overAtFirstSight && stream.position > 0 && !this.#isFile && !this.#timeBase.chosen) {
      this.#timeBase.span = clampSpan(stream.position - stream.first);
      this.#changed();
    } else if (picture && this.#search && !this.#search.failed) this.#endSearch(picture);
    else if (picture) this.#take(picture);
    this.#showSweep();
  }

  disconnect(): void {
    this.#setConnected(false);
    this.#showSweep();
  }

  #setConnected(connected: boolean): void {
    this.#connected = connected;
    byId<HTMLButtonElement>('save-csv').disabled = !connected;
  }

  #listen(): void {
    for (const control of [this.#layout, this.#spectrumFrames]) {
      keepInAddress(control);
      control.addEventListener('change', () => this.#arrange());
    }
    const actions = {
      freeze: () => this.#toggleFreeze(),
      earlier: () => this.#pan(-0.5),
      later: () => this.#pan(0.5),
      'next-edge': () => this.#findEdge(true),
      'save-csv': () => this.#picture && saveCsv(this.view, this.#picture),
      'save-png': savePng,
    };
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener('click', action);
    addEventListener('keydown', (event) => this.#onKey(event));
    addEventListener('resize', () => this.#askAgain());
  }

  #take(picture: Picture): void {
    if (this.#rescale) this.#traces.rescale();
    this.#rescale = false;
    this.#have = picture.key;
    const askedCursors = String(this.view.cursors);
    if (this.#frozenView) this.#frozenView.add(picture);
    else this.#follow(picture);

    const [start, span] = this.#savedView ?? [];
    if (this.#savedView && (this.#ended || start + span <= this.#position)) {
      this.#cursors.keepPlace();
      this.#show(start, span);
    } else this.#draw();
    // The readings are of other frames if the view's span was not the expected one.
    if (String(this.view.cursors) !== askedCursors) this.#have = null;
  }

  #follow(picture: Picture): void {
    const { start, end, edge } = picture;
    if (edge === null) this.#firedAt = undefined;
    else if (!this.#firedAt || edge !== this.#live?.edge) this.#firedAt = performance.now();
    this.#live = picture;
    if (this.#isFile) {
      this.#timeBase.span = clampSpan(end);
      this.#positionBar?.drawFile(picture);
    }
    // Labels that raced past could not be read, so a fast trace counts back from now.
    const slow = this.#ended || start <= 0 || end - start >= (this.#clock.rate ?? Infinity);
    this.#origin = edge ?? (slow ? 0 : end);
    if (edge !== null && this.#trigger.settings?.mode === 'single') this.#toggleFreeze();
  }

  get #picture(): Picture | undefined {
    return this.#frozenView?.picture ?? this.#live;
  }

  #draw(): void {
    const picture = this.#picture;
    if (!picture) return;
    const range = this.#traces.draw(picture, this.#originOf(picture), this.#trigger.settings);
    this.#spectrum.draw(picture);
    this.#channels.draw(picture, this.#cursors.draw(picture, !!this.#frozenView, range));
    this.#positionBar?.mark(picture, this.#position);
  }

  /** A view that is far from the usual origin counts from a round time near it. */
  #originOf({ start, end }: Picture): number {
    const span = end - start;
    if (Math.abs(end - this.#origin) < MAX_SPANS_FROM_START * span) return this.#origin;
    const rate = this.#clock.rate ?? 1;
    const round = rate * 10 ** Math.ceil(Math.log10((10 * span) / rate));
    return Math.floor(start / round) * round;
  }

  /** Updates the controls for a new view, and asks for its picture with fresh vertical ranges. */
  #changed(): void {
    const frozen = this.#frozenView;
    const button = byId<HTMLButtonElement>('freeze');
    setText(button, this.#isFile ? 'Whole' : frozen ? 'Run' : 'Freeze');
    button.classList.toggle('frozen', !!frozen && !this.#isFile);
    button.disabled = this.#isFile && !frozen;
    byId('pan').hidden = !frozen;
    if (this.#isFile && !this.#savedView) {
      save('view', frozen ? [frozen.end - frozen.span, frozen.span] : null);
    }
    this.#search = undefined;
    this.#rescale = true;
    this.#askAgain();
  }

  #askAgain(): void {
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
    if (this.#isFile && this.#trigger.settings) this.#findEdge(false);
    else if (this.#frozenView && !this.#isFile) this.#toggleFreeze();
    else this.#changed();
  }

  #freeze(): FrozenView | undefined {
    this.#frozenView ??= this.#live && new FrozenView(this.#live, this.#timeBase.span);
    return this.#frozenView;
  }

  #toggleFreeze(): void {
    if (this.#frozenView) {
      this.#timeBase.span = this.#frozenView.liveSpan;
      this.#frozenView = undefined;
      if (this.#isFile) this.#origin = 0;
    } else if (!this.#isFile) {
      this.#timeBase.span = this.#freeze()?.span ?? this.#timeBase.span;
    }
    this.#changed();
  }

  /** Freezes on these frames. A span as long as a file shows that file whole instead. */
  #show(start: number, frames: number): void {
    const span = clampSpan(frames);
    this.#savedView = null;
    if (this.#isFile && span >= this.#position) {
      this.#frozenView = undefined;
      this.#origin = 0;
    } else if (this.#freeze()) {
      this.#frozenView?.move(start, span, this.#position);
      this.#timeBase.span = span;
    }
    this.#changed();
  }

  #onTimeBase(): void {
    const { span } = this.#timeBase;
    const frozen = this.#isFile ? this.#freeze() : this.#frozenView;
    if (frozen) this.#show(frozen.startFor(span), span);
    else this.#setLiveSpan(span);
  }

  #setLiveSpan(span: number): void {
    this.#timeBase.keep(span);
    this.#changed();
  }

  /** A still view zooms around `pivot`. One that runs goes on running. */
  #zoom(factor: number, pivot: number): void {
    const picture = this.#picture;
    if (!picture) return;
    const before = picture.end - picture.start;
    // At least one frame, or a short view would never leave its span.
    const span = clampSpan((factor > 1 ? Math.ceil : Math.floor)(before * factor));
    if (!this.#frozenView && !this.#isFile && !this.#ended) {
      this.#setLiveSpan(factor > 1 ? clampSpan(Math.ceil(this.#timeBase.span * factor)) : span);
    } else this.#show(pivot - ((pivot - picture.start) * span) / before, span);
  }

  /** By a share of the view's width. */
  #pan(share: number): void {
    const picture = this.#picture;
    if (!picture) return;
    const span = picture.end - picture.start;
    this.#show(picture.start + Math.sign(share) * Math.max(1, Math.abs(share * span)), span);
  }

  /** From the left edge of the view on, or from after the edge that it shows. */
  #findEdge(next: boolean): void {
    const { start = 0, edge = null } = this.#picture ?? {};
    const from = next && edge !== null && edge >= start ? Math.ceil(edge) + 1 : Math.max(start, 0);
    this.#search = { from, span: this.#frozenView?.span ?? this.#timeBase.usualSpan };
    this.#askAgain();
  }

  #endSearch(picture: Picture): void {
    if (picture.edge === null) {
      if (this.#search) this.#search.failed = true;
      this.#askAgain();
      return;
    }
    this.#origin = picture.edge;
    this.#frozenView = new FrozenView(picture, clampSpan(this.#position));
    this.#timeBase.span = this.#frozenView.span;
    this.#changed();
  }

  #boundsOf(channel: number): Range {
    const picture = this.#picture;
    const trace = picture?.traces.find((each) => each.channel === channel);
    return picture && trace ? boundsOf(picture, trace) : [NaN, NaN];
  }

  #showSweep(): void {
    const [text, tone] = this.#isFile ? this.#searchState() : this.#sweepState();
    setText(byId('sweep'), text, tone);
    byId('sweep').hidden = text === '';
  }

  #searchState(): [string, Tone?] {
    if (this.#search)
      return this.#search.failed ? ['No further edge', 'warn'] : ['Searching', 'info'];
    const { start = 0, end = 0, edge = null } = this.#picture ?? {};
    return edge !== null && edge >= start && edge <= end ? ['Triggered', 'good'] : [''];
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
    else if (key === 'ArrowLeft') this.#pan(-0.5);
    else if (key === 'ArrowRight') this.#pan(0.5);
    else if (key === 'c') this.#cursors.toggle();
    else return;
    event.preventDefault();
  }
}

const clampSpan = (frames: number) => Math.min(Math.max(Math.round(frames), MIN_SPAN), LIMITS.span);
