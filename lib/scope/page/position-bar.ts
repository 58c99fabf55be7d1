import type { Picture } from '../protocol.js';
import { byId, colourOf } from './dom.js';
import { boundsOf } from './measure.js';

/** A whole file in miniature, with the view marked on it. Pressing it moves the view there. */
export class PositionBar {
  readonly #element = byId('position');
  readonly #canvas = byId<HTMLCanvasElement>('position-traces');
  /** The frames that the miniature shows. The file may have been read further since. */
  #drawnFrames = 0;

  /** `onMove` takes the share of the file that is to be in the middle of the view. */
  constructor(onMove: (share: number) => void) {
    const element = this.#element;
    const move = ({ pointerId, clientX }: PointerEvent) => {
      const { left, width } = element.getBoundingClientRect();
      if (element.hasPointerCapture(pointerId)) onMove((clientX - left) / width);
    };
    element.hidden = false;
    element.addEventListener('pointermove', move);
    element.addEventListener('pointerdown', (event) => {
      element.setPointerCapture(event.pointerId);
      move(event);
    });
  }

  /** Takes a picture of all of the file. */
  drawFile(picture: Picture): void {
    const canvas = this.#canvas;
    const context = canvas.getContext('2d');
    if (!context) return;
    const { width, height } = canvas;
    this.#drawnFrames = picture.end;
    context.clearRect(0, 0, width, height);
    for (const trace of picture.traces.toReversed()) {
      const [low, high] = boundsOf(picture, trace);
      const toPixel = (value: number) => (height - 2) * ((high - value) / (high - low) || 0);
      const columnWidth = width / trace.min.length;
      context.fillStyle = colourOf(trace.channel);
      for (const [column, min] of trace.min.entries()) {
        const top = toPixel(trace.max[column]);
        context.fillRect(column * columnWidth, top, Math.ceil(columnWidth), toPixel(min) - top + 2);
      }
    }
  }

  mark({ start, end }: Picture, frames: number): void {
    this.#canvas.style.width = `${(100 * this.#drawnFrames) / frames}%`;
    const { style } = byId('position-view');
    style.left = `${(100 * Math.max(start, 0)) / frames}%`;
    style.width = `${(100 * (Math.min(end, frames) - Math.max(start, 0))) / frames}%`;
  }
}
