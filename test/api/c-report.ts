/** What a C program can rely on, given api/c.txt: one line of text for each such fact. */
export function cFacts(report) {
  const macros = report.match(/^#define .*/gm);
  const code = report
    .replace(/^#ifdef __cplusplus.*?^#endif/gms, '')
    .replace(/^#.*/gm, '')
    .replace(/\s+/g, ' ')
    .replace(/\( /g, '(');
  const bodies = [...code.matchAll(/(enum|struct) (\w+) \{(.*?)\}/g)];
  return [
    ...macros,
    ...split(code.replace(/ \{.*?\}/g, ''), ';'),
    ...bodies.flatMap(([, kind, name, body]) =>
      kind === 'enum' ? enumerators(name, body) : fields(name, body),
    ),
  ];
}

const split = (text, separator) =>
  text
    .split(separator)
    .map((part) => part.trim())
    .filter(Boolean);

function enumerators(name, body) {
  let value = -1;
  return split(body, ',').map((entry) => {
    const [enumerator, given] = entry.split(' = ');
    value = given === undefined ? value + 1 : Number(given);
    return `enum ${name}: ${enumerator} = ${value}`;
  });
}

function fields(name, body) {
  const all = split(body, ';');
  const facts = all.map((field, index) => `struct ${name}, field ${index}: ${field}`);
  // Only a struct that states its own size can grow without breaking compiled programs.
  return all[0] === 'size_t size' ? facts : [...facts, `struct ${name} has ${all.length} fields`];
}
