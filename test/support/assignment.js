// The cheapest assignment within limits by two textbook methods, which share nothing with the product's.

/** The Hungarian method, for no more rows than columns. Gives each row's column. */
function hungarian(costs) {
  const width = costs[0].length;
  const [u, v] = [new Array(costs.length + 1).fill(0), new Array(width + 1).fill(0)];
  const [rowAt, way] = [new Array(width + 1).fill(0), new Array(width + 1).fill(0)];
  for (let row = 1; row <= costs.length; row++) {
    rowAt[0] = row;
    const least = new Array(width + 1).fill(Infinity);
    const used = new Array(width + 1).fill(false);
    let at = 0;
    while (rowAt[at] !== 0) {
      used[at] = true;
      let next = 0;
      for (let j = 1; j <= width; j++) {
        if (used[j]) continue;
        const cost = costs[rowAt[at] - 1][j - 1] - u[rowAt[at]] - v[j];
        if (cost < least[j]) [least[j], way[j]] = [cost, at];
        if (least[j] < least[next]) next = j;
      }
      const step = least[next];
      for (let j = 0; j <= width; j++) {
        if (used[j]) [u[rowAt[j]], v[j]] = [u[rowAt[j]] + step, v[j] - step];
        else least[j] -= step;
      }
      at = next;
    }
    for (; at !== 0; at = way[at]) rowAt[at] = rowAt[way[at]];
  }
  return costs.map((_, row) => rowAt.indexOf(row + 1, 1) - 1);
}

/** `costs` is [row][cluster]. A cluster has `most` seats, of which `least` carry a reward that has them filled first. */
export function leastCost(costs, least, most) {
  const reward = 1 + costs.length * Math.max(...costs.flat());
  const seats = costs.map((own) =>
    own.flatMap((cost) => Array.from({ length: most }, (_, seat) => cost - (seat < least ? reward : 0))),
  );
  return hungarian(seats).reduce((sum, seat, row) => sum + costs[row][Math.floor(seat / most)], 0);
}

/** Whether passing rows round a ring of clusters, or along a chain that the limits allow, saves over `slack` a row. */
export function canBeImproved(costs, labels, least, most, slack) {
  const k = costs[0].length;
  const sizes = new Array(k).fill(0);
  const steps = Array.from({ length: k + 1 }, () => new Array(k + 1).fill(Infinity));
  for (const [row, from] of labels.entries()) {
    sizes[from]++;
    for (let to = 0; to < k; to++)
      steps[from][to] = Math.min(steps[from][to], costs[row][to] - costs[row][from] + slack);
  }
  for (const [cluster, size] of sizes.entries()) {
    if (size < most) steps[cluster][k] = 0;
    if (size > least) steps[k][cluster] = 0;
  }
  for (let via = 0; via <= k; via++)
    for (const from of steps)
      for (let to = 0; to <= k; to++) from[to] = Math.min(from[to], from[via] + steps[via][to]);
  return steps.some((from, at) => from[at] < 0);
}
