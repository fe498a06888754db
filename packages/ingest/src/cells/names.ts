import { bareText } from './cell.js';

/** With accents joined to their letters, as a keyboard types them. */
const nameOf = (cell: string) => bareText(cell).normalize();

/** Column names from header cells: an empty one becomes `column3`, and a repeated one `age_2`. */
export function uniqueNames(cells: string[]): string[] {
  const written = new Set(cells.map(nameOf));
  const repeats = new Map<string, number>();
  const taken = new Set<string>();
  return cells.map((cell, index) => {
    const own = nameOf(cell);
    const base = own || `column${index + 1}`;
    let name = base;
    // A made-up name never takes one that the header gives to another column.
    while (taken.has(name) || (name !== own && written.has(name))) {
      const repeat = (repeats.get(base) ?? 1) + 1;
      repeats.set(base, repeat);
      name = `${base}_${repeat}`;
    }
    taken.add(name);
    return name;
  });
}

/** The names of a table with no header. */
export function defaultNames(columns: number): string[] {
  return uniqueNames(new Array(columns).fill(''));
}
