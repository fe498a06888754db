// Writes the parameters of the Python estimator from the option schema: `npm run build && node scripts/python-options.js`.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';
import { memoryFlags } from '../packages/cli/dist/flags/option-flags.js';
import { fitFieldsSchema, readOptionsSchema } from '../packages/shared/dist/api/options.js';

export const OPTIONS_MODULE = new URL('../python/src/pfkmeans/_options.py', import.meta.url);
/** As in ruff.toml. */
const WIDTH = 110;

/** Options that are no parameter: `init` takes centres, and the others are `warm_start`, `partial_fit` and `details`. */
const REACHED_OTHERWISE = ['centers', 'from', 'update', 'details'];

/** Where scikit-learn has a name for an option, or takes more values. `also` follows the schema's help. */
const AS_IN_SCIKIT_LEARN = {
  k: { name: 'n_clusters', fallback: 'auto' },
  init: {
    choices: ['k-means++'],
    more: 'ArrayLike | Callable[..., ArrayLike]',
    also: 'It also takes the centres themselves, or a function of X, n_clusters and random_state that gives them.',
  },
  runs: { name: 'n_init', more: 'Literal["auto"]', fallback: 'auto', also: '"auto" is 1.' },
  seed: {
    name: 'random_state',
    more: 'np.random.RandomState | np.random.Generator',
    fallback: null,
    also: 'None is 0, so a fit always repeats. A generator gives a new seed for each fit.',
  },
  decay: { also: 'An update is a call of partial_fit.' },
};

const [memory, scratch] = memoryFlags();

/** Name, type, default and help of the parameters that the schema does not have. */
const OWN = [
  ['memory_mb', 'int', null, memory.description, 'memoryMb'],
  ['scratch_dir', 'str | os.PathLike[str]', null, scratch.description, 'scratchDir'],
  [
    'warm_start',
    'bool | Literal["search"]',
    false,
    'fit again from the model, if there is one, keeping its preparation, numbers and names. "search" also looks anew for the best clusters, as many as n_clusters says',
  ],
  ['report', 'bool', null, 'have a fit gather what the report needs (default: only in a notebook)'],
  ['verbose', 'int', null, 'show progress (default: of long work, on a terminal or in a notebook)'],
  ['server', 'str', null, 'the URL of a master to run on'],
  ['token', 'str', null, "the master's access token (default: $PFK_TOKEN)"],
  [
    'keep_job',
    'bool',
    null,
    'leave the job and its rows on the master (default: yes, but not for partial_fit, nor for the clones that a grid search makes)',
  ],
  ['copy_x', 'bool', true, 'has no effect: X is never changed'],
  ['algorithm', 'str', 'lloyd', 'has no effect: the kernel chooses, and the answer is the same'],
].map(([name, type, fallback, help, option]) => ({ name, type, fallback, help: sentence(help), option }));

function sentence(text) {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}

const literal = (value) => ({ null: 'None', true: 'True', false: 'False' })[value] ?? JSON.stringify(value);

function typeOf({ anyOf, type, items, additionalProperties, ...schema }) {
  if (anyOf) return anyOf.map(typeOf).join(' | ');
  if (Array.isArray(type)) return type.map((own) => typeOf({ type: own })).join(' | ');
  if (schema.enum || 'const' in schema)
    return `Literal[${(schema.enum ?? [schema.const]).map(literal).join(', ')}]`;
  if (items) return `Sequence[${typeOf(items)}]`;
  if (additionalProperties) return `Mapping[Any, ${typeOf(additionalProperties)}]`;
  return { string: 'str', integer: 'int', number: 'float', boolean: 'bool' }[type];
}

const propertiesOf = (schema) => Object.entries(z.toJSONSchema(schema, { io: 'input' }).properties);

function parameterOf([option, schema]) {
  const {
    name = option.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
    fallback = schema.default ?? null,
    choices,
    more,
    also,
  } = AS_IN_SCIKIT_LEARN[option] ?? {};
  // Only a flag is repeated.
  const help = sentence(schema.description.replace(' (repeatable)', ''));
  const type = [typeOf(choices ? { enum: [...schema.enum, ...choices] } : schema), more]
    .filter(Boolean)
    .join(' | ');
  return { name, option, type, fallback, help: also ? `${help} ${also}` : help };
}

function wrapped(text, indent) {
  const line = new RegExp(`\\S.{0,${WIDTH - indent.length - 1}}(?= |$)`, 'g');
  return text.match(line).map((words) => indent + words);
}

/** As Ruff lays it out. */
function argumentOf({ name, type, fallback }) {
  const whole = `${type}${fallback === null ? ' | None' : ''}`;
  const line = `        ${name}: ${whole} = ${literal(fallback)},`;
  return line.length <= WIDTH ? line : line.replaceAll(' | ', '\n        | ');
}

const helpOf = ({ name, type, fallback, help }) => [
  ...wrapped(`${name} : ${type}, default=${literal(fallback)}`, '    '),
  ...wrapped(help, '        '),
];

export function optionsModule() {
  const fitting = propertiesOf(fitFieldsSchema).filter(([option]) => !REACHED_OTHERWISE.includes(option));
  const reading = propertiesOf(readOptionsSchema).map(parameterOf);
  const all = [...fitting.map(parameterOf), ...reading, ...OWN];
  const [first, ...others] = all.map(argumentOf);
  const entries = (parameters, entryOf) => parameters.map((own) => `    ${entryOf(own)},`).join('\n');
  return `"""The estimator's parameters. scripts/python-options.js writes this file from the option schema."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

# By parameter: the engine's name for it, and its default.
OPTIONS: dict[str, tuple[str, object]] = {
${entries(
  all.filter(({ option }) => option),
  ({ name, option, fallback }) => `"${name}": ("${option}", ${literal(fallback)})`,
)}
}

# The parameters that say how a file is read.
READING = (
${entries(reading, ({ name }) => `"${name}"`)}
)


class Parameters:
    """
    Parameters
    ----------
${all.flatMap(helpOf).join('\n')}
    """

    def __init__(
        self,
${first}
        *,
${others.join('\n')}
    ) -> None:
${all.map(({ name }) => `        self.${name} = ${name}`).join('\n')}
`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(OPTIONS_MODULE, optionsModule());
