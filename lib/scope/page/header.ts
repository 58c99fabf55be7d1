import type { Setup, StreamSetup, StreamState, Update } from '../protocol.js';
import { byId, setText, type Tone } from './dom.js';
import { Clock, countOf, formatCount, formatQuantity, UNKNOWN } from './units.js';

/** Above this share, the ring's fill is shown as a warning. */
const HIGH_FILL = 0.75;

/** A path's end says most, and would be the first to be cut off. Addresses and devices stay whole. */
const withoutFolders = (source: string) =>
  /^(\w\w+:|\/dev\/)/.test(source) ? source : source.replace(/^.*[/\\]/s, '');

/** What is being watched, its figures, and whether it still runs. */
export class Header {
  readonly #clock: Clock;
  readonly #hasStream: boolean;
  readonly #file: StreamSetup['file'];
  #latest: Update | undefined;

  constructor({ stream, sequence, title: given }: Setup) {
    this.#clock = new Clock(stream?.rate ?? null);
    this.#hasStream = stream !== null;
    this.#file = stream?.file ?? null;
    const title = given ?? (stream ? withoutFolders(stream.source) : sequence?.title || 'Sequence');
    document.title = `${title} – ringdaq scope`;
    setText(byId('title'), title);
    byId('title').title = stream?.source ?? title;
    setText(byId('shape'), stream ? this.#describe(stream) : 'No source');
    byId('figures').hidden = !stream;
    if (!this.#file) return;
    for (const id of ['rate', 'fill']) byId(id).parentElement?.toggleAttribute('hidden', true);
    setText(byId('acquired-name'), 'Length');
  }

  receive(update: Update): void {
    this.#latest = update;
    const { stream, run, last } = update;
    if (stream) this.#showFigures(stream);
    if (stream?.error) this.#show('Failed', 'bad', `The stream failed: ${stream.error}`);
    else if (last)
      this.#show('Ended', 'quiet', 'ringdaq has stopped. This is the last that it sent.');
    else if (run && run.status !== 'running') this.#show('Ended', 'quiet', 'The run is over.');
    else if (this.#file && stream) {
      const { frames } = this.#file;
      const share = frames ? ` ${Math.floor((100 * stream.position) / frames)} %` : '';
      if (stream.ended) this.#show('File', 'quiet');
      else this.#show(`Reading${share}`, 'info');
    } else if (stream?.ended) {
      this.#show('Ended', 'quiet', `The stream ended after ${countOf(stream.position, 'frame')}.`);
    } else if (this.#hasStream && (!stream?.position || stream.throughput === 0)) {
      this.#show('No data', 'warn');
    } else this.#show('Live', 'good');
  }

  onFailure(refusal: string | null): void {
    if (this.#latest?.last) return;
    setText(byId('rate'), UNKNOWN);
    const reason = refusal ? `ringdaq cannot answer: ${refusal}` : 'The connection has dropped.';
    this.#show('Disconnected', 'bad', `${reason} What you see is out of date. Trying again…`);
  }

  #describe(stream: StreamSetup): string {
    const { channelNames, format, rate, capacity, complex, centerFrequency, file } = stream;
    return [
      countOf(channelNames.length, 'channel'),
      format,
      rate ? formatQuantity(rate, 'Hz', 6, false) : 'rate unknown',
      complex && 'I and Q',
      centerFrequency && `tuned to ${formatQuantity(centerFrequency, 'Hz', 10, false)}`,
      !file && `ring of ${this.#clock.duration(capacity)}`,
    ]
      .filter(Boolean)
      .join(' · ');
  }

  #showFigures({ throughput, position, fill, lost, skipped }: StreamState): void {
    setText(byId('rate'), throughput === null ? UNKNOWN : formatQuantity(throughput, 'Hz', 3));
    setText(byId('acquired'), this.#clock.time(position));
    setText(byId('fill'), `${Math.round(100 * fill)} %`, fill > HIGH_FILL ? 'warn' : undefined);
    setText(byId('lost'), formatCount(lost), lost > 0 ? 'bad' : undefined);
    setText(byId('skipped'), formatCount(skipped), 'warn');
    byId('skipped').parentElement?.toggleAttribute('hidden', skipped === 0);
  }

  #show(state: string, tone: Tone, message = ''): void {
    const warnings = this.#latest?.stream?.warnings ?? [];
    const text = [message, ...warnings].filter(Boolean).join('\n');
    setText(byId('state'), state, tone);
    setText(byId('notice'), text, tone === 'bad' ? tone : warnings.length > 0 ? 'warn' : 'info');
    byId('notice').hidden = text === '';
  }
}
