import { create } from './dom.js';

const MARGIN = 10;
const NOT_PICTURED = 'button, select, input, .option, #position';

export function download(url: string, name: string): void {
  Object.assign(create('a'), { href: url, download: name }).click();
}

/** Saves panels as they are on the screen, under a heading, and without their controls. */
export function downloadImage(heading: string, panels: HTMLElement[], name: string): void {
  const shown = panels.filter((panel) => panel.checkVisibility());
  const boxes = shown.map((panel) => panel.getBoundingClientRect());
  const left = Math.min(...boxes.map((box) => box.left)) - MARGIN;
  const top = Math.min(...boxes.map((box) => box.top)) - 4 * MARGIN;
  const width = Math.max(...boxes.map((box) => box.right)) + MARGIN - left;
  const height = Math.max(...boxes.map((box) => box.bottom)) + MARGIN - top;

  const canvas = new OffscreenCanvas(width * devicePixelRatio, height * devicePixelRatio);
  const context = canvas.getContext('2d');
  if (!context) return;
  const page = getComputedStyle(document.body);
  context.scale(devicePixelRatio, devicePixelRatio);
  context.fillStyle = page.backgroundColor;
  context.fillRect(0, 0, width, height);
  context.textBaseline = 'middle';
  context.font = `600 14px ${page.fontFamily}`;
  context.fillStyle = page.color;
  context.fillText(heading, 2 * MARGIN, 2 * MARGIN, width - 4 * MARGIN);
  context.translate(-left, -top);
  for (const panel of shown) paint(context, panel);

  canvas.convertToBlob().then((blob) => {
    const url = URL.createObjectURL(blob);
    download(url, name);
    setTimeout(() => URL.revokeObjectURL(url), 60_000);
  });
}

/** Backgrounds, canvases and lines of text are all that the panels are made of. */
function paint(context: OffscreenCanvasRenderingContext2D, element: Element): void {
  const style = getComputedStyle(element);
  if (style.display === 'none' || style.visibility === 'hidden') return;
  const { x, y, width, height } = element.getBoundingClientRect();
  if (element instanceof HTMLCanvasElement) {
    if (element.width * element.height > 0) context.drawImage(element, x, y, width, height);
    return;
  }
  context.save();
  context.fillStyle = style.backgroundColor;
  context.fillRect(x, y, width, height);
  if (style.overflow !== 'visible') {
    context.beginPath();
    context.rect(x, y, width, height);
    context.clip();
  }
  for (const child of element.childNodes) {
    if (child instanceof Element) {
      if (!child.matches(NOT_PICTURED)) paint(context, child);
      continue;
    }
    const range = new Range();
    range.selectNode(child);
    const line = range.getBoundingClientRect();
    context.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
    context.fillStyle = style.color;
    if (line.width > 0) context.fillText(child.textContent ?? '', line.x, line.y + line.height / 2);
  }
  context.restore();
}

/** A file name from the page's heading. */
export function fileName(title: string, ending: string): string {
  const stem = title.replace(/\.\w{1,10}$/, '').replace(/[^\p{L}\p{N}._-]+/gu, '-');
  return `${stem.slice(0, 60)}-${ending}`;
}
