import { PfkError } from '@pfkmeans/shared/api/errors';
import { startsAsKind } from '@pfkmeans/shared/api/kinds';
import { flagOf } from '@pfkmeans/shared/api/options';
import { Option } from 'commander';
import * as z from 'zod';
import { MOST_MB } from '../run/budget.js';
import { wholeNumber } from './server-flags.js';

type Property = z.core.JSONSchema.JSONSchema;

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The flags of every option in a schema. They only convert; the schema checks and fills in defaults. */
export function flagsOf(schema: z.ZodObject): Option[] {
  const properties = z.toJSONSchema(schema, { io: 'input' }).properties as Record<string, Property>;
  return Object.entries(properties).flatMap(([name, property]) => {
    if (property.type === 'boolean') return switchesOf(name, property);
    return property.type === 'object' ? new ColumnFlag(name, property) : valueFlagOf(name, property);
  });
}

/** `--flag COLUMN=VALUE`, given once for each column, and gathered into an object under the option's name. */
class ColumnFlag extends Option {
  readonly #name: string;

  constructor(name: string, { value: form, description, additionalProperties }: Property) {
    super(`${flagOf(name)} <${form}>`, description);
    this.#name = name;
    const takesNumbers = (additionalProperties as Property).type === 'number';
    const refuse = (fault: string) => new PfkError('invalid_option', `Invalid ${this.long}: ${fault}.`);
    this.argParser((text, earlier: object = {}) => {
      // A column's name may hold the sign, and so may the answers that a kind lists.
      const signs = Array.from(text.matchAll(/=/g), ({ index }) => index).filter((at) => at > 0);
      const at = signs.find((sign) => !takesNumbers && startsAsKind(text.slice(sign + 1))) ?? signs.at(-1);
      if (at === undefined) throw refuse(`expected ${form}, not ${JSON.stringify(text)}`);
      const [column, value] = [text.slice(0, at), text.slice(at + 1)];
      if (Object.hasOwn(earlier, column)) throw refuse(`column ${JSON.stringify(column)} is given twice`);
      return { ...earlier, [column]: takesNumbers && DECIMAL.test(value) ? Number(value) : value };
    });
  }

  override attributeName(): string {
    return this.#name;
  }
}

/** Only the switches that can change something: `--x`, `--no-x`, or both where there is no default. */
function switchesOf(name: string, property: Property): Option[] {
  const flag = flagOf(name);
  const on = new Option(flag, property.description);
  const off = (description: string) => new Option(`--no-${flag.slice(2)}`, description);
  if (property.default === undefined) return [on, off(`the opposite of ${flag}`)];
  return [property.default ? off(`turn off: ${property.description}`) : on];
}

function valueFlagOf(name: string, property: Property): Option {
  const flag = flagOf(name);
  const short = name.length === 1 ? `-${name}, ` : '';
  // A value with a name of its own shows the choices itself.
  const choices = property.enum && !property.value ? `: ${property.enum.join(', ')}` : '';
  const fallback = property.default === undefined ? '' : ` (default: ${property.default})`;
  // The choices go before a closing remark in brackets.
  const help = (property.description ?? '').replace(/( \(.*\))?$/, (remark) => choices + remark) + fallback;
  const option = new Option(`${short}${flag} <${property.value ?? 'CHOICE'}>`, help);

  const forms = property.anyOf ?? [property];
  const numeric = forms.filter(({ type }) => type === 'number' || type === 'integer');
  const takesAnyText = forms.some((form) => form.type === 'string' && !form.enum && !form.const);
  if (numeric.length === 0 || takesAnyText) return option;
  return option.argParser((text) => {
    if (DECIMAL.test(text)) return Number(text);
    if (numeric.length < forms.length) return text;
    throw new PfkError('invalid_option', `Invalid ${flag}: expected a number, not "${text}".`);
  });
}

/** The budget of a run in this process. PFK_MEMORY_MB does not set it: that is a master's or a worker's. */
export const budgetFlag = (): Option =>
  new Option(
    '--memory-mb <N>',
    'memory for the table and the work on it, in MiB (default: three fifths of all)',
  ).argParser(wholeNumber(1, MOST_MB));

export const memoryFlags = (): Option[] => [
  budgetFlag(),
  new Option('--scratch-dir <FOLDER>', 'where to keep what that memory cannot hold (default: $TMPDIR)'),
];

export const NAMES_ARGUMENT = [
  '<CLUSTER=NAME...>',
  'such as 0="Loyal"; an empty name takes one away',
] as const;

export function namesOfWords(words: string[]): Record<number, string> {
  const names = new Map<number, string>();
  for (const word of words) {
    const [, cluster, name] = /^(\d+)=(.*)$/s.exec(word) ?? [];
    if (cluster === undefined)
      throw new PfkError(
        'invalid_option',
        `Expected a cluster's number and its name, such as 0="Loyal", not ${JSON.stringify(word)}.`,
      );
    if (names.has(Number(cluster)))
      throw new PfkError('invalid_option', `Cluster ${cluster} is named twice.`);
    names.set(Number(cluster), name);
  }
  return Object.fromEntries(names);
}
