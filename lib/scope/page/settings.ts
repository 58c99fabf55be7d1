// The page's settings live in its address, after the #, so that a reload or a bookmark keeps them.
// Anybody can edit an address, and the next server on a port may have other channels, so
// every saved value is checked before it is used.

/** Browsers refuse an address that changes too often. */
const WRITE_DELAY_MS = 150;

const values = new URLSearchParams(location.hash.slice(1));
let writePending = false;

addEventListener('hashchange', () => location.reload());

export const savedText = (name: string): string | null => values.get(name);

/** Those of a list with commas that are finite. Null if there is no such setting. */
export function savedNumbers(name: string): number[] | null {
  return values.get(name)?.split(',').filter(Boolean).map(Number).filter(Number.isFinite) ?? null;
}

/** Null takes the setting out. */
export function save(name: string, value: string | number | number[] | null): void {
  if (values.get(name) === (value === null ? null : String(value))) return;
  if (value === null) values.delete(name);
  else values.set(name, String(value));
  if (writePending) return;
  writePending = true;
  setTimeout(() => {
    writePending = false;
    history.replaceState(null, '', `#${String(values).replaceAll('%2C', ',')}`);
  }, WRITE_DELAY_MS);
}

type Control = HTMLInputElement | HTMLSelectElement;

const isCheckbox = (control: Control): control is HTMLInputElement => control.type === 'checkbox';

export function saveControl(control: Control): void {
  save(control.id, isCheckbox(control) ? Number(control.checked) : control.value);
}

/** Gives a control its saved value, if it can have that, and saves the user's changes under its id. */
export function keepInAddress(control: Control): void {
  control.addEventListener('change', () => saveControl(control));
  const saved = savedText(control.id);
  if (saved === null) return;
  if (isCheckbox(control)) {
    control.checked = saved === '1';
    return;
  }
  const usual = control.value;
  control.value = saved;
  if (control.value !== saved || !control.validity.valid) control.value = usual;
}
