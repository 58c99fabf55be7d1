import type { Picture, View } from '../protocol.js';
import { byId } from './dom.js';
import { download, downloadImage, fileName } from './download.js';

const textOf = (id: string) => byId(id).textContent ?? '';

/** The server makes the table, since the picture may have only the envelope of the samples. */
export function saveCsv(view: View, { start, end }: Picture): void {
  const parameters = new URLSearchParams({
    view: JSON.stringify({ ...view, end, span: end - start }),
  });
  download(`view.csv?${parameters}`, fileName(textOf('title'), 'view.csv'));
}

export function savePng(): void {
  const title = textOf('title');
  const panels = ['traces-panel', 'spectrum-panel', 'channels-panel'].map((id) => byId(id));
  downloadImage(`${title} · ${textOf('shape')}`, panels, fileName(title, 'view.png'));
}
