/** The ways of calling ringdaq that api/commands.txt allows: one line of text for each. */
export function commandFacts(report) {
  return report
    .trim()
    .split('\n\n')
    .flatMap((section) => {
      const [usage, ...flags] = section.split('\n');
      const [, command, parameters] = usage.match(/^Usage: (.*?) \[options\](.*)/);
      const facts = [...argumentLists(parameters), ...flags.flatMap(flagForms)];
      return facts.map((fact) => `${command} ${fact}`.trim());
    });
}

/** `<a> [b]` allows `a` and `a b`. */
function argumentLists(parameters) {
  const names = parameters.match(/[\w-]+/g) ?? [];
  const required = parameters.split('<').length - 1;
  return Array.from({ length: names.length - required + 1 }, (_, optional) =>
    names.slice(0, required + optional).join(' '),
  );
}

/** `-p, --port [number]` allows each of the two names, with and without a value. */
function flagForms(line) {
  const [, names, bracket] = line.match(/^([^<[]*)(.?)/);
  const endings = { '': [''], '<': [' VALUE'], '[': ['', ' VALUE'] }[bracket];
  return names.match(/-[\w-]+/g).flatMap((name) => endings.map((ending) => name + ending));
}
