// Compares two versions of api/typescript.api.md by their types, not their text. So a member may
// move to a base class, and a type that is not exported may get another name.
//
// The compiler's own test of assignability would not do. It accepts the loss of an optional member
// or parameter, and refuses a result whose union has gained a case.
import { createRequire } from 'node:module';

// The compiler that wrote the reports. The project's own has no such programming interface.
const require = createRequire(import.meta.url);
const ts = createRequire(require.resolve('@microsoft/api-extractor'))('typescript');

const OPTIONS = { strict: true, lib: ['lib.es2020.d.ts', 'lib.esnext.disposable.d.ts'], types: [] };

/** Only their names matter here, and reading @types/node would take most of the test's time. */
const NODE_TYPES = `
  interface AbortSignal { abortSignal: true }
  interface Buffer { buffer: true }
  interface URL { url: true }
  declare module 'node:stream' {
    interface Readable { readable: true }
    interface Writable { writable: true }
  }`;

/** For each of the `later` reports, the names of what it lacks or has changed of `released`. */
export function typeScriptBreaks(released, later) {
  const texts = new Map(
    [released, ...later].map((report, index) => [
      `/report-${index}.d.ts`,
      // Without `export {}`, a declaration file exports everything.
      `${report.match(/```ts(.*)```/s)[1]}\nexport {};`,
    ]),
  );
  const paths = [...texts.keys()];
  texts.set('/node.d.ts', NODE_TYPES);
  const host = ts.createCompilerHost(OPTIONS);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...texts.keys()], OPTIONS, host);
  const [before, ...afters] = paths.map((path) => program.getSourceFile(path));
  return afters.map((after) => new Comparison(program.getTypeChecker(), before, after).breaks());
}

const hasModifier = (declaration, name) =>
  declaration !== undefined &&
  (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags[name]) !== 0;
const isOptional = (member) => (member.flags & ts.SymbolFlags.Optional) !== 0;
const isWritable = (member) =>
  member.flags & ts.SymbolFlags.Accessor
    ? (member.flags & ts.SymbolFlags.SetAccessor) !== 0
    : !hasModifier(member.valueDeclaration, 'Readonly');
const casesOf = (type) => (type.isUnion() ? type.types : [type]);
const partsOf = (type) => (type.isIntersection() ? type.types : [type]);

/**
 * Each method gives the paths, such as `Ring.reader`, at which `now` does not keep what `old` had.
 * `input` says that the user's program supplies the value, so it must not need more members.
 */
class Comparison {
  #checker;
  #oldExports;
  #newExports;
  /** The pairs of types being compared, since a type can refer to itself. */
  #inProgress = [];

  constructor(checker, before, after) {
    this.#checker = checker;
    [this.#oldExports, this.#newExports] = [before, after].map(
      (file) => checker.getSymbolAtLocation(file).exports,
    );
  }

  breaks() {
    const paths = [...this.#oldExports].flatMap(([name, old]) => {
      const now = this.#newExports.get(name);
      if (!now) return [name];
      const meanings = [
        [ts.SymbolFlags.Type, (symbol) => this.#checker.getDeclaredTypeOfSymbol(symbol)],
        [ts.SymbolFlags.Value, (symbol) => this.#checker.getTypeOfSymbol(symbol)],
      ];
      return meanings.flatMap(([flag, typeOf]) => {
        if (!(old.flags & flag)) return [];
        if (!(now.flags & flag)) return [name];
        const isObject = old.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
        return isObject
          ? this.#members(typeOf(old), typeOf(now), name, false)
          : this.#type(typeOf(old), typeOf(now), name, false);
      });
    });
    return [...new Set(paths)].sort();
  }

  #type(old, now, path, input) {
    if (old === now || this.#inProgress.some(([a, b]) => a === old && b === now)) return [];
    this.#inProgress.push([old, now]);
    const paths = casesOf(old).flatMap((oldCase) =>
      bestOf(casesOf(now), path, (newCase) => this.#case(oldCase, newCase, path, input)),
    );
    this.#inProgress.pop();
    return paths;
  }

  #case(old, now, path, input) {
    const checker = this.#checker;
    if (old === now) return [];
    // The compiler takes a name that it does not know for `any`, which would match everything.
    if (now.flags & ts.TypeFlags.Any) throw new Error(`${path} uses a type that NODE_TYPES lacks`);
    if (old.isIntersection()) {
      return old.types.flatMap((oldPart) =>
        bestOf(partsOf(now), path, (newPart) => this.#type(oldPart, newPart, path, input)),
      );
    }
    if (old.isTypeParameter() && now.isTypeParameter()) {
      if (old.isThisType) return [];
      const [was, is] = [old, now].map((type) => type.getConstraint() ?? checker.getUnknownType());
      return this.#type(was, is, path, input);
    }
    if (old.flags & ts.TypeFlags.Instantiable) {
      return checker.typeToString(old) === checker.typeToString(now) ? [] : [path];
    }
    if (!(old.flags & ts.TypeFlags.Object))
      return checker.isTypeAssignableTo(old, now) ? [] : [path];
    if (!(now.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return [path];

    const name = old.symbol?.name;
    const isExported = old.symbol && this.#oldExports.get(name) === old.symbol;
    const isNamed = old.objectFlags & (ts.ObjectFlags.ClassOrInterface | ts.ObjectFlags.Reference);
    const isBuiltIn = !old.symbol?.declarations[0].getSourceFile().fileName.startsWith('/report-');
    if (!isNamed || !(isExported || isBuiltIn)) return this.#members(old, now, path, input);

    // The members of an export are compared under its own name, so here the name has to match.
    if (name !== now.symbol?.name) return [path];
    const [oldArguments, newArguments] = [old, now].map((type) =>
      type.objectFlags & ts.ObjectFlags.Reference ? checker.getTypeArguments(type) : [],
    );
    return [
      ...oldArguments.flatMap((type, index) =>
        newArguments[index] ? this.#type(type, newArguments[index], path, input) : [path],
      ),
      ...(input && isExported && old.symbol.flags & ts.SymbolFlags.Interface
        ? this.#addedMembers(old, now, name, true)
        : []),
    ];
  }

  #members(old, now, path, input) {
    const checker = this.#checker;
    const newMembers = new Map(now.getProperties().map((member) => [member.escapedName, member]));
    const members = old.getProperties().flatMap((was) => {
      const at = `${path}.${checker.symbolToString(was)}`;
      const is = newMembers.get(was.escapedName);
      if (!is || (isOptional(was) && !isOptional(is))) return [at];
      if (isWritable(was) && !isWritable(is)) return [at];
      return this.#type(checker.getTypeOfSymbol(was), checker.getTypeOfSymbol(is), at, input);
    });
    const indexes = checker.getIndexInfosOfType(old).flatMap(({ keyType, type }) => {
      const index = checker.getIndexInfosOfType(now).find((info) => info.keyType === keyType);
      return index ? this.#type(type, index.type, path, input) : [path];
    });
    const overloads = ['getCallSignatures', 'getConstructSignatures'].flatMap((list) =>
      old[list]()
        // A class whose constructor is internal gets an implied one, which no program can use.
        .filter((was) => was.declaration)
        .flatMap((was) => bestOf(now[list](), path, (is) => this.#signature(was, is, path, input))),
    );
    return [...members, ...indexes, ...overloads, ...this.#addedMembers(old, now, path, input)];
  }

  /** New members that the user's objects or subclasses would have to supply. */
  #addedMembers(old, now, path, input) {
    const known = new Set(old.getProperties().map((member) => member.escapedName));
    return now
      .getProperties()
      .filter((member) => !known.has(member.escapedName) && !isOptional(member))
      .filter((member) => input || hasModifier(member.valueDeclaration, 'Abstract'))
      .map((member) => `${path}.${member.name}`);
  }

  #signature(old, now, path, input) {
    if (now.parameters.length < old.parameters.length) return [path];
    if (now.minArgumentCount > old.minArgumentCount) return [path];
    const typeOf = (parameter) => this.#checker.getTypeOfSymbol(parameter);
    return [
      ...old.parameters.flatMap((parameter, index) =>
        this.#type(typeOf(parameter), typeOf(now.parameters[index]), path, !input),
      ),
      ...this.#type(old.getReturnType(), now.getReturnType(), path, input),
    ];
  }
}

/** No breaks if one of the candidates has none. A sole candidate's own breaks say more than `path`. */
function bestOf(candidates, path, breaksOf) {
  if (candidates.length === 1) return breaksOf(candidates[0]);
  return candidates.some((candidate) => breaksOf(candidate).length === 0) ? [] : [path];
}
