/** How many rows have each key. */
function sizesOf(keys) {
  const counts = new Map();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return [...counts.values()];
}

/** The pairs of rows that have the same key. */
const pairsSharing = (keys) => sizesOf(keys).reduce((sum, count) => sum + (count * (count - 1)) / 2, 0);

/** The adjusted Rand index, worked out here so that the product does not mark its own work. */
export function ari(classes, labels) {
  const both = pairsSharing(classes.map((own, i) => `${labels[i]} ${own}`));
  const [a, b] = [classes, labels].map(pairsSharing);
  if (a === both && b === both) return 1;
  const chance = (a * b) / ((classes.length * (classes.length - 1)) / 2);
  return (both - chance) / ((a + b) / 2 - chance);
}

/** The same without the rows of class 0, which are noise. */
export function ariWithoutNoise(classes, labels) {
  const isKept = (_, row) => Number(classes[row]) !== 0;
  return ari(classes.filter(isKept), Array.from(labels).filter(isKept));
}

/** The adjusted mutual information (Vinh, Epps and Bailey, 2010), against the mean of the two entropies. */
export function ami(classes, labels) {
  const rows = classes.length;
  const entropy = (sizes) => sizes.reduce((sum, size) => sum - (size / rows) * Math.log(size / rows), 0);
  const [own, others] = [classes, labels].map(sizesOf);
  const mean = (entropy(own) + entropy(others)) / 2;
  const mutual = 2 * mean - entropy(sizesOf(classes.map((each, i) => `${labels[i]} ${each}`)));
  const logFactorials = new Float64Array(rows + 1);
  for (let n = 2; n <= rows; n++) logFactorials[n] = logFactorials[n - 1] + Math.log(n);
  const logChoices = (n, k) => logFactorials[n] - logFactorials[k] - logFactorials[n - k];
  let chance = 0;
  for (const a of own)
    for (const b of others)
      for (let both = Math.max(1, a + b - rows); both <= Math.min(a, b); both++) {
        const likelihood = Math.exp(
          logChoices(a, both) + logChoices(rows - a, b - both) - logChoices(rows, b),
        );
        chance += likelihood * (both / rows) * Math.log((rows * both) / (a * b));
      }
  return mean === chance ? 1 : (mutual - chance) / (mean - chance);
}
