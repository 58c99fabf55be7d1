// fengari's values are JavaScript objects, so what a state holds is found by visiting them all.
import {
  type CallInfo,
  type Closure,
  type Payload,
  type State,
  type Table,
  Tag,
  type TString,
  type TValue,
} from './internals.js';

/** About the bytes that each thing takes in V8. */
export const Size = {
  string: 240,
  table: 480,
  entry: 190,
  closure: 120,
  upvalue: 48,
  userdata: 400,
} as const;

/** The bytes that are reachable from a state's stack, calls and registry. */
export function reachableBytes(L: State): number {
  const seen = new Set<unknown>();
  const pending: TValue[] = [];
  const visit = (slot: TValue | undefined) => {
    if (typeof slot?.value !== 'object' || slot.value === null || seen.has(slot.value)) return;
    seen.add(slot.value);
    pending.push(slot);
  };

  visit(L.l_G.l_registry);
  for (let i = 0; i < L.top; i++) visit(L.stack[i]);
  for (const value of L.l_G.mt) visit({ type: Tag.table, value: value ?? null });

  let bytes = 0;
  for (let call: CallInfo | null = L.ci; call; call = call.previous) {
    bytes += call.buffer?.b.length ?? 0;
  }
  for (let slot = pending.pop(); slot; slot = pending.pop()) {
    switch (slot.type) {
      case Tag.shortString:
      case Tag.longString: {
        const { realstring, hash } = slot.value as TString;
        bytes += Size.string + realstring.length + (hash?.length ?? 0);
        break;
      }
      case Tag.table: {
        const table = slot.value as Table;
        bytes += Size.table + Size.entry * table.strong.size;
        for (const hash of table.dead_strong.keys()) {
          bytes += Size.entry + (typeof hash === 'string' ? hash.length : 0);
        }
        if (table.metatable) visit({ type: Tag.table, value: table.metatable });
        for (let entry = table.f; entry; entry = entry.n) {
          visit(entry.key);
          visit(entry.value);
        }
        break;
      }
      case Tag.luaClosure:
      case Tag.nativeClosure: {
        const closure = slot.value as Closure | { upvalue: TValue[] };
        const upvalues = 'upvals' in closure ? closure.upvals : closure.upvalue;
        bytes += Size.closure + Size.upvalue * upvalues.length;
        upvalues.forEach(visit);
        break;
      }
      case Tag.userdata: {
        bytes += Size.userdata + (slot.value as { data: Payload }).data.bytes;
        break;
      }
    }
  }
  return bytes;
}
