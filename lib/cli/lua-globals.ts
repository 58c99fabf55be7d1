// Which global variables a Lua script uses, found without running it.
import luaparse, { type Node } from 'luaparse';

/** The reading of a global above any assignment to it. */
export interface Input {
  /** The line of the first such read. */
  line: number;
  /** Whether every read is in a loop or a function, and so may run after an assignment below it. */
  mayRunLater: boolean;
  /** Whether any read is followed by a call or an index, as that of a function or a table is. */
  calledOrIndexed: boolean;
  /** Whether the first read is tested, as in `level or 5` and `if verbose then`, and so may be nil. */
  tested: boolean;
}

export interface GlobalUse {
  inputs: Map<string, Input>;
  /** With the line of the first assignment. */
  assigned: Map<string, number>;
  /** The names after a colon, as in `gen:write()`, by the global before it. */
  methods: Map<string, Set<string>>;
  /** False if the script does not compile, or may define globals through `_G` or `_ENV`. */
  complete: boolean;
}

/** A node, and what its surroundings do with it. */
interface Part {
  node: unknown;
  role?: 'assigned' | 'calledOrIndexed' | 'tested';
  inLoopOrFunction?: boolean;
}

type Identifier = Extract<Node, { type: 'Identifier' }> & { isLocal?: boolean };

export function findGlobals(script: string): GlobalUse {
  const chunk = parse(script);
  const use: GlobalUse = {
    inputs: new Map(),
    assigned: new Map(),
    methods: new Map(),
    complete: !!chunk,
  };
  // A stack rather than recursion: a long `a .. b .. c` is a deep tree.
  const pending: Part[] = [{ node: chunk }];
  for (let part = pending.pop(); part; part = pending.pop()) {
    if (typeof part.node !== 'object' || part.node === null) continue;
    const node = part.node as Node;
    const name = globalNameOf(node);
    if (name === '_G' || (node.type === 'Identifier' && node.name === '_ENV')) {
      use.complete = false;
    } else if (name !== undefined) {
      noteUse(use, name, node.loc?.start.line ?? 1, part);
    } else if (node.type !== 'Identifier') {
      noteMethod(use, node);
      for (const inner of partsOf(node).reverse()) {
        pending.push({ inLoopOrFunction: part.inLoopOrFunction, ...inner });
      }
    }
  }
  return use;
}

/** For `name` and `_G.name`. The name of a field is an identifier too, with no `isLocal`. */
function globalNameOf(node: Node): string | undefined {
  const plain = (node: Identifier) => (node.isLocal === false ? node.name : undefined);
  if (node.type === 'Identifier') return plain(node);
  if (node.type !== 'MemberExpression' || node.base.type !== 'Identifier') return undefined;
  return plain(node.base) === '_G' ? node.identifier.name : undefined;
}

function noteUse({ inputs, assigned }: GlobalUse, name: string, line: number, part: Part): void {
  if (assigned.has(name)) return;
  if (part.role === 'assigned') {
    assigned.set(name, line);
    return;
  }
  const tested = part.role === 'tested';
  const input = inputs.get(name) ?? { line, mayRunLater: true, calledOrIndexed: false, tested };
  input.mayRunLater &&= part.inLoopOrFunction === true;
  input.calledOrIndexed ||= part.role === 'calledOrIndexed';
  inputs.set(name, input);
}

function noteMethod({ methods }: GlobalUse, node: Node): void {
  if (node.type !== 'MemberExpression' || node.indexer !== ':') return;
  const name = globalNameOf(node.base);
  if (name !== undefined)
    methods.set(name, (methods.get(name) ?? new Set()).add(node.identifier.name));
}

/** What is directly within a node, in the order of evaluation. */
function partsOf(node: Node): Part[] {
  const read = (node: unknown): Part => ({ node });
  const assigned = (node: unknown): Part => ({ node, role: 'assigned' });
  const tested = (node: unknown): Part => ({ node, role: 'tested' });
  const later = (node: unknown): Part => ({ node, inLoopOrFunction: true });
  switch (node.type) {
    case 'Chunk':
      return [read(node.body)];
    case 'AssignmentStatement':
      return [...node.init.map(read), ...node.variables.map(assigned)];
    case 'FunctionDeclaration':
      return [assigned(node.identifier), later(node.body)];
    case 'WhileStatement':
      return [later(node.condition), later(node.body)];
    case 'RepeatStatement':
      return [later(node.body), later(node.condition)];
    case 'ForNumericStatement':
      return [...[node.start, node.end, node.step].map(read), later(node.body)];
    case 'ForGenericStatement':
      return [read(node.iterators), later(node.body)];
    case 'IfClause':
    case 'ElseifClause':
      return [tested(node.condition), read(node.body)];
    case 'LogicalExpression':
      return [tested(node.left), read(node.right)];
    case 'UnaryExpression':
      return [node.operator === 'not' ? tested(node.argument) : read(node.argument)];
    default:
      // Calls and indexings have a `base`.
      return Object.entries(node).map(([key, node]) =>
        key === 'base' ? { node, role: 'calledOrIndexed' } : read(node),
      );
  }
}

function parse(script: string): Node | undefined {
  // luaparse knows Lua 5.3, to which 5.4 adds only these attributes.
  const source = script.replace(/<[ \t]*(?:const|close)[ \t]*>/g, ' ');
  try {
    return luaparse.parse(source, { luaVersion: '5.3', scope: true, locations: true });
  } catch {
    return undefined;
  }
}
