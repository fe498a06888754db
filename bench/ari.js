/** The pairs of rows that have the same key. */
function pairsSharing(keys) {
  const counts = new Map();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return [...counts.values()].reduce((sum, count) => sum + (count * (count - 1)) / 2, 0);
}

/** The adjusted Rand index, worked out here so that the product does not mark its own work. */
export function ari(classes, labels) {
  const both = pairsSharing(classes.map((own, i) => `${labels[i]} ${own}`));
  const [a, b] = [classes, labels].map(pairsSharing);
  if (a === both && b === both) return 1;
  const chance = (a * b) / ((classes.length * (classes.length - 1)) / 2);
  return (both - chance) / ((a + b) / 2 - chance);
}
