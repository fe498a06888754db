// The metrics as their definitions state them, on rows without weights.
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const meanRow = (rows) => rows[0].map((_, j) => mean(rows.map((row) => row[j])));
export const euclidean = (a, b) => Math.sqrt(sum(a.map((x, j) => (x - b[j]) ** 2)));
export const unitLength = (row) => row.map((x) => x / Math.hypot(...row));
export const cosine = (a, b) => 1 - sum(a.map((x, j) => x * b[j])) / Math.hypot(...a) / Math.hypot(...b);

export const groupsOf = (rows, labels) =>
  [...new Set(labels)].map((label) => rows.filter((_, i) => labels[i] === label));

export function nearest(point, others, distance, self = -1) {
  const all = others.map((other, i) => (i === self ? Infinity : distance(point, other)));
  return { index: all.indexOf(Math.min(...all)), distance: Math.min(...all) };
}

export function silhouette(rows, labels, distance = euclidean) {
  const groups = groupsOf(rows, labels);
  const scores = groups.flatMap((own) =>
    own.map((row) => {
      if (own.length === 1) return 0;
      const total = (group) => sum(group.map((other) => distance(row, other)));
      const a = total(own) / (own.length - 1);
      const b = Math.min(
        ...groups.filter((group) => group !== own).map((group) => total(group) / group.length),
      );
      return (b - a) / Math.max(a, b);
    }),
  );
  return mean(scores);
}

export function calinskiHarabasz(rows, labels) {
  const groups = groupsOf(rows, labels);
  const between = sum(groups.map((group) => group.length * euclidean(meanRow(group), meanRow(rows)) ** 2));
  const within = sum(groups.flatMap((group) => group.map((row) => euclidean(row, meanRow(group)) ** 2)));
  return between / (groups.length - 1) / (within / (rows.length - groups.length));
}

export function daviesBouldin(rows, labels) {
  const groups = groupsOf(rows, labels);
  const means = groups.map(meanRow);
  const radii = groups.map((group, i) => mean(group.map((row) => euclidean(row, means[i]))));
  const ratio = (i, j) => (i === j ? 0 : (radii[i] + radii[j]) / euclidean(means[i], means[j]));
  return mean(groups.map((_, i) => Math.max(...groups.map((_, j) => ratio(i, j)))));
}

/** By looking at every pair of rows. */
export function ari(classes, labels) {
  let [both, onlyClass, onlyCluster, neither] = [0, 0, 0, 0];
  for (let i = 0; i < labels.length; i++) {
    for (let j = 0; j < i; j++) {
      const [inClass, inCluster] = [classes[i] === classes[j], labels[i] === labels[j]];
      if (inClass && inCluster) both++;
      else if (inClass) onlyClass++;
      else if (inCluster) onlyCluster++;
      else neither++;
    }
  }
  const scale = (both + onlyClass) * (onlyClass + neither) + (both + onlyCluster) * (onlyCluster + neither);
  return (2 * (both * neither - onlyClass * onlyCluster)) / scale;
}

export function nmi(classes, labels) {
  const share = (test) => labels.filter((_, i) => test(i)).length / labels.length;
  const ofClass = (row) => share((i) => classes[i] === classes[row]);
  const ofCluster = (row) => share((i) => labels[i] === labels[row]);
  const ofBoth = (row) => share((i) => classes[i] === classes[row] && labels[i] === labels[row]);
  const meanLog = (of) => mean(labels.map((_, row) => Math.log(of(row))));
  const information = meanLog((row) => ofBoth(row) / ofClass(row) / ofCluster(row));
  return information / (-(meanLog(ofClass) + meanLog(ofCluster)) / 2);
}

export function purity(classes, labels) {
  const commonest = (group) => Math.max(...groupsOf(group, group).map((same) => same.length));
  return sum(groupsOf(classes, labels).map(commonest)) / labels.length;
}

/** Asserts that `found` has all that `wanted` has, with numbers equal to nine digits. */
export function near(t, found, wanted, message) {
  const snap = (a, b) => {
    if (typeof a === 'number' && typeof b === 'number')
      return Math.abs(a - b) <= 1e-9 * Math.abs(b) + 1e-13 ? b : a;
    if (Array.isArray(a) && Array.isArray(b)) return a.map((item, i) => snap(item, b[i]));
    if (!a || !b || typeof b !== 'object') return a;
    return Object.fromEntries(Object.keys(b).map((key) => [key, snap(a[key], b[key])]));
  };
  t.strictSame(snap(found, wanted), wanted, message);
}
