// Renews the generated parts of docs/reference from the built code: `npm run build && node scripts/reference.js`.
// A part lies between `<!-- generated: NAME -->` and `<!-- end -->`, and all around it is written by hand.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { flagsOf } from '../packages/cli/dist/flags/option-flags.js';
import { createProgram } from '../packages/cli/dist/main.js';
import { openApiDocument } from '../packages/master/dist/rest/openapi/document.js';
import { BODIES, RESULTS } from '../packages/master/dist/rest/openapi/schemas.js';
import { ERRORS } from '../packages/shared/dist/api/errors.js';
import { fitFieldsSchema, readOptionsSchema } from '../packages/shared/dist/api/options.js';

const FOLDER = new URL('../docs/reference/', import.meta.url);
const PART = /(<!-- generated: (\S+) -->\n).*?(<!-- end -->)/gs;
const { paths, components } = openApiDocument();

const code = (text) => `\`${text}\``;
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const paragraphs = (parts) => parts.filter(Boolean).join('\n\n');

function table(head, rows) {
  const line = (cells) => `| ${cells.map((cell = '') => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [head, head.map(() => '---'), ...rows].map(line).join('\n');
}

/** The components that are described by hand. */
const PLACES = {
  FitOptions: 'options.md#clustering',
  ReadOptions: 'options.md#reading',
  Model: 'stored-formats.md#the-model-file',
  Rows: 'rest.md#predicting',
};

function linkTo(name) {
  if (name.endsWith('List')) return `page of ${typeOf(components.schemas[name].properties.items.items)}`;
  const page = (name in RESULTS && 'results.md') || (name in BODIES && 'rest.md');
  const place = page ? `${page}#${name.toLowerCase()}` : PLACES[name];
  return place ? `[${name}](${place})` : typeOf(components.schemas[name]);
}

function typeOf(schema) {
  const { $ref, type, items, properties, format } = schema;
  const forms = schema.anyOf ?? schema.oneOf;
  if ($ref) return linkTo($ref.split('/').pop());
  if (forms) return forms.map(typeOf).join(' or ');
  if (schema.enum?.length === Object.keys(ERRORS).length) return '[error code](rest.md#errors)';
  if (schema.enum || 'const' in schema) return (schema.enum ?? [schema.const]).map(code).join(', ');
  if (items) return `list of ${typeOf(items)}`;
  // A job in a list has all options but one.
  if (properties && 'maxIter' in properties) return linkTo('FitOptions');
  if (properties) return code(`{ ${Object.keys(properties).join(', ')} }`);
  return format === 'date-time' ? 'ISO 8601 time' : [type].flat().join(' or ');
}

function objectSection(name, heading) {
  const { description, properties, required = [] } = components.schemas[name];
  const rows = Object.entries(properties).map(([field, schema]) => [
    code(required.includes(field) ? field : `${field}?`),
    typeOf(schema),
    schema.description,
  ]);
  return paragraphs([
    `${heading} ${name}`,
    description && sentence(description),
    table(['Field', 'Type', 'Meaning'], rows),
  ]);
}

function optionTable(schema) {
  const rows = Object.keys(schema.shape).map((name) => {
    const flags = flagsOf(schema.pick({ [name]: true }));
    return [flags.map(flagText).join(', '), code(name), flags[0].description];
  });
  return table(['Flag', 'Name', 'Meaning'], rows);
}

const flagText = ({ flags }) => code(flags.replace(/[<>]/g, ''));

function flagRow(option) {
  const { description, argChoices, defaultValue, envVar } = option;
  const choices = argChoices ? `: ${argChoices.join(', ')}` : '';
  const fallback = defaultValue === undefined ? '' : ` (default: ${defaultValue})`;
  return [flagText(option), envVar && code(envVar), description + choices + fallback];
}

/** Commander keeps `--help` out of a command's `options`, and only its help lists it. */
function programSection() {
  const program = createProgram();
  return paragraphs([
    '## pfk',
    table(['Flag', 'Variable', 'Meaning'], program.createHelp().visibleOptions(program).map(flagRow)),
    'Every command below takes `--help` too.',
  ]);
}

/** Every command with its flags. A flag that is in options.md, or under an earlier command, is only named. */
function commandSections() {
  const leaves = (command, words) =>
    command.commands.length === 0
      ? [[command, words]]
      : command.commands.flatMap((inner) => leaves(inner, `${words} ${inner.name()}`));
  const keyOf = (option) => flagRow(option).join();
  const groups = { clustering: fitFieldsSchema, reading: readOptionsSchema };
  const homes = new Map(
    Object.entries(groups).flatMap(([group, schema]) =>
      flagsOf(schema).map((option) => [keyOf(option), `[${group}](options.md#${group})`]),
    ),
  );
  // `up` borrows its flags from the master, so it comes last.
  const commands = leaves(createProgram(), 'pfk').sort(
    ([a], [b]) => (a.name() === 'up') - (b.name() === 'up'),
  );
  return commands.map(([command, words]) => {
    const options = command.options.filter(({ hidden }) => !hidden);
    const own = options.filter((option) => !homes.has(keyOf(option)));
    const borrowed = [...new Set(options.map((option) => homes.get(keyOf(option))))]
      .filter(Boolean)
      .map((home) => {
        const flags = options.filter((option) => homes.get(keyOf(option)) === home);
        return `- As for ${home}: ${flags.map(({ long }) => code(long)).join(', ')}.`;
      });
    for (const option of own) homes.set(keyOf(option), `[${code(words)}](#${words.replaceAll(' ', '-')})`);
    return paragraphs([
      `## ${words}`,
      `${code(`${words} ${command.usage().replace(/[<>]/g, '')}`)}: ${command.description()}.`,
      own.length > 0 && table(['Flag', 'Variable', 'Meaning'], own.map(flagRow)),
      borrowed.join('\n'),
    ]);
  });
}

function routeTable() {
  const bodies = ({ content = {} } = {}) =>
    Object.entries(content).map(([type, { schema }]) => (schema.$ref ? typeOf(schema) : code(type)));
  const rows = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { summary, security, parameters, requestBody, responses }]) => {
      const role = security[0]?.token[0] ?? 'none';
      const [status, answer] = Object.entries(responses)[0];
      const query = parameters.filter((each) => each.in === 'query').map(({ name }) => name);
      const own = query.filter((name) => !(name in readOptionsSchema.shape));
      const takes = [
        ...own.map((name) => code(`?${name}`)),
        own.length < query.length && linkTo('ReadOptions'),
      ];
      return [
        code(`${method.toUpperCase()} ${path}`),
        summary,
        role === 'admin' ? 'main token' : role,
        [...takes.filter(Boolean), ...bodies(requestBody)].join(', '),
        [status, ...bodies(answer)].join(', '),
      ];
    }),
  );
  return table(['Route', 'Purpose', 'Role', 'Takes', 'Gives'], rows);
}

const PARTS = {
  'clustering-options': () => optionTable(fitFieldsSchema),
  'reading-options': () => optionTable(readOptionsSchema),
  commands: () => paragraphs([programSection(), ...commandSections()]),
  results: () => paragraphs(Object.keys(RESULTS).map((name) => objectSection(name, '##'))),
  routes: routeTable,
  bodies: () => paragraphs(Object.keys(BODIES).map((name) => objectSection(name, '###'))),
  errors: () =>
    table(
      ['Status', 'Code', 'Meaning'],
      Object.entries(ERRORS)
        .sort(([, a], [, b]) => a.status - b.status)
        .map(([name, { status, title }]) => [String(status), code(name), title]),
    ),
};

/** As `npm run format` would leave it. */
function formatted(text, url) {
  const biome = [
    'node_modules/@biomejs/biome/bin/biome',
    'format',
    `--stdin-file-path=${fileURLToPath(url)}`,
  ];
  return execFileSync(process.execPath, biome, {
    cwd: new URL('..', import.meta.url),
    input: text,
    encoding: 'utf8',
  });
}

/** Each page that has a generated part, as it is, and as it should be. */
export function referencePages() {
  return readdirSync(FOLDER).flatMap((name) => {
    const url = new URL(name, FOLDER);
    const written = readFileSync(url, 'utf8');
    if (written.search(PART) < 0) return [];
    const renewed = written.replace(PART, (_, start, part, end) => `${start}\n${PARTS[part]()}\n\n${end}`);
    return { name, url, written, renewed: formatted(renewed, url) };
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const { url, renewed } of referencePages()) writeFileSync(url, renewed);
}
