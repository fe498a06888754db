/** Gathers named values, and lays them out as a chain of `SELECT`s in which each is worked out once. */
import { type Dialect, literal, type Step } from './dialects.js';

/** In their order, each with its comment. */
const STAGES = {
  cells: "The table's cells, as numbers where they are plain ones, and as text.",
  spellings: 'Numbers with signs or separators, dates and times, taken apart.',
  readings: 'What each cell stands for. NULL is a gap.',
  features: 'The values, limited and scaled as in the fit.',
  filled: 'A gap takes the value of the donor that is nearest by the other values.',
  points: 'The point that is measured.',
  nearest: 'The cell of the nearest centre, and its cluster. A tie goes to the first.',
};
export type Stage = keyof typeof STAGES;

interface Value {
  sql: string;
  note?: string;
  uses: string[];
  /** Its stage, with the number of any batch after the first. */
  part: string;
  /** A value that uses another of its stage is one step further down. */
  depth: number;
}

/** A sum is as deep as it is long, and SQLite and DuckDB allow a depth of 1,000 in all. */
const MOST_TERMS = 200;
const TERMS_IN_LINE = 4;

/** Terms joined by an operator, from left to right unless they are very many. */
export function joined(terms: string[], operator: string): string {
  if (terms.length <= MOST_TERMS)
    return terms.reduce((all, term, at) => `${all}${at % TERMS_IN_LINE ? ' ' : '\n  '}${operator} ${term}`);
  const groups = Array.from({ length: Math.ceil(terms.length / MOST_TERMS) }, (_, at) =>
    terms.slice(at * MOST_TERMS, (at + 1) * MOST_TERMS),
  );
  return joined(
    groups.map((group) => `(${joined(group, operator)})`),
    operator,
  );
}

/** The result of the first condition that holds. A branch that is `undefined` is left out. */
export function cases(branches: ([when: string, then: string] | undefined)[], otherwise?: string): string {
  const whens = branches.flatMap((branch) => (branch ? `WHEN ${branch[0]} THEN ${branch[1]}` : []));
  if (whens.length === 0) return otherwise ?? 'NULL';
  const parts = [...whens, ...(otherwise ? [`ELSE ${otherwise}`] : [])];
  return whens.length > 2 ? `CASE\n  ${parts.join('\n  ')}\nEND` : `CASE ${parts.join(' ')} END`;
}

export const coalesce = (...values: string[]): string =>
  values.length > 1 ? `coalesce(${values.join(', ')})` : values[0];

/** Users' text for a comment, which a line break would end. */
export const remark = (text: string): string =>
  JSON.stringify(text).replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, '\ufffd');

export class Query {
  readonly #values = new Map<string, Value>();
  readonly #counts = new Map<string, number>();
  readonly #batches = [''];

  /** `table` is quoted. */
  constructor(
    readonly dialect: Dialect,
    readonly table: string,
  ) {}

  /** The name for a part of the statement, which must not hide the table. */
  partName = (name: string): string => (this.table.toLowerCase() === `"${name}"` ? `${name}_0` : name);

  real = (value: number): string => this.dialect.real(String(value));

  text = (text: string): string => literal(text, this.dialect.char);

  /** The branch for a value that is one of the list, if that has any. */
  among(sql: string, list: (string | number)[], then: string): [string, string] | undefined {
    // No text in a database is equal to one with a NUL.
    const entries = [...new Set(list)].flatMap((entry) =>
      typeof entry === 'number' ? this.real(entry) : entry.includes('\0') ? [] : this.text(entry),
    );
    if (entries.length === 0) return undefined;
    return [entries.length > 1 ? `${sql} IN (${entries.join(', ')})` : `${sql} = ${entries[0]}`, then];
  }

  /** The branches of a table from keys to results. Of equal keys the first counts. */
  lookup(sql: string, table: [key: string | number, result: string][]): ([string, string] | undefined)[] {
    const byResult = new Map<string, (string | number)[]>();
    const seen = new Set<string | number>();
    for (const [key, result] of table) {
      if (!seen.has(key)) byResult.set(result, [...(byResult.get(result) ?? []), key]);
      seen.add(key);
    }
    return [...byResult].map(([result, keys]) => this.among(sql, keys, result));
  }

  /** The values that follow go through the stages after those so far, so that fewer are held at once. */
  nextBatch(): void {
    this.#batches.push(`_batch${this.#batches.length + 1}`);
  }

  /** Gives the value's name, which is the `stem` and a number. Only the first stage can read the table. */
  hold(stage: Stage, stem: string, sql: string, note?: string): string {
    const count = (this.#counts.get(stem) ?? 0) + 1;
    this.#counts.set(stem, count);
    const uses = [...new Set(sql.match(/'[^']*'|"[^"]*"|\w+/g))].filter((word) => this.#values.has(word));
    const part = stage + this.#batches.at(-1);
    const depth = uses.reduce((most, name) => {
      const used = this.#values.get(name);
      return used?.part === part ? Math.max(most, used.depth + 1) : most;
    }, 0);
    this.#values.set(stem + count, { sql, note, uses, part, depth });
    return stem + count;
  }

  /** The steps that lead to a value, which the last calls `cluster`. What it does not need is left out. */
  steps(result: string): (Step & { width: number })[] {
    const steps: (Step & { width: number })[] = [];
    const needed = new Set([result]);
    const parts = this.#batches.flatMap((batch) =>
      Object.entries(STAGES).map(([stage, comment]) => [stage + batch, comment]),
    );
    for (const [part, comment] of parts.reverse()) {
      const values = [...this.#values].filter(([, value]) => value.part === part);
      for (let depth = Math.max(...values.map(([, value]) => value.depth)); depth >= 0; depth--) {
        const own = values.filter(([name, value]) => value.depth === depth && needed.delete(name));
        if (own.length === 0) continue;
        const columns = own.map(
          ([name, { sql, note }]) =>
            `${note === undefined ? '' : `-- ${remark(note)}\n`}${sql} AS ${name === result ? 'cluster' : name}`,
        );
        const passed = [...needed].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
        steps.unshift({
          name: this.partName(depth > 0 ? `${part}_${depth + 1}` : part),
          comment: depth > 0 ? 'Continued.' : comment,
          columns: passed.length > 0 ? [passed.join(', '), ...columns] : columns,
          width: passed.length + own.length,
        });
        for (const [, { uses }] of own) for (const name of uses) needed.add(name);
      }
    }
    return steps;
  }
}
