import { uniformAt } from '@pfkmeans/shared/numeric/random';
import type { Handler } from './handler.js';
import { Lowest } from './lowest.js';
import { NearestPoints } from './nearest.js';

export const fetch: Handler<'fetch'> = async (workset, { ids, asRead }) => {
  const { numbers, data } = workset;
  const [first, last] = [numbers.idOf(0), numbers.idOf(data.rows - 1)];
  const found = Array.from(ids.filter((id) => id >= first && id <= last).sort()).filter(
    (id) => numbers.rowsBefore(id + 1) > numbers.rowsBefore(id),
  );
  return workset.take(
    found.map((id) => numbers.rowsBefore(id)),
    found,
    asRead ? 'as read' : 'prepared',
  );
};

export const sample: Handler<'sample'> = async (
  workset,
  { points, base, linear, quadratic, stream, unweighted, bare },
) => {
  const { labels, squares } = await workset.memo(NearestPoints).follow(points);
  const weights = unweighted ? undefined : workset.data.weights;
  const rows: number[] = [];
  const chances: number[] = [];
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      const score = base[labels[row]] + linear * Math.sqrt(squares[row]) + quadratic * squares[row];
      const chance = weights ? weights[row] * score : score;
      if (uniformAt(stream, row + shift) < chance) {
        rows.push(row);
        chances.push(Math.min(1, chance));
      }
    }
  });
  return workset.take(rows, chances, bare ? 'bare' : 'prepared');
};

export const pick: Handler<'pick'> = async (workset, { points, count, stream }, earlier) => {
  const { squares } = await workset.memo(NearestPoints).follow(points);
  const { weights } = workset.data;
  const earliest = new Lowest(count, earlier);
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      const rate = (weights ? weights[row] : 1) * (points.length > 0 ? squares[row] : 1);
      earliest.race(row, rate, uniformAt(stream, row + shift));
    }
  });
  return earliest.rowsOf(workset);
};
