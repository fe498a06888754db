/** `cluster` and `distance`, or the first of `cluster_2`, `cluster_3`, ... that the table lacks in any case. */
export function addedNames(names: string[], warnings: string[]): string[] {
  const taken = new Set(names.map((name) => name.toLowerCase()));
  return ['cluster', 'distance'].map((base) => {
    let name = base;
    for (let repeat = 2; taken.has(name); repeat++) name = `${base}_${repeat}`;
    if (name !== base)
      warnings.push(`The table has a column "${base}" already, so the new one is "${name}".`);
    return name;
  });
}
