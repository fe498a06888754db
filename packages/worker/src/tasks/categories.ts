import { readCategories } from '@pfkmeans/shared/table/categories';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Handler } from './handler.js';
import { pacer } from './pacer.js';

type Categories = TaskResult<'findCategories'>['columns'][number];

export const findCategories: Handler<'findCategories'> = async ({ slices }, args) => {
  const pause = pacer();
  async function categoriesOf(column: number, limits: TaskArgs<'findCategories'>): Promise<Categories> {
    const names = new Set<string>();
    for (const { partition, start, end } of slices) {
      for (const name of readCategories(partition.columns[column], start, end).names) {
        if (names.add(name).size > limits.count || name.length > limits.length)
          return { names: [], tooMany: true };
      }
      await pause();
    }
    return { names: [...names].sort(), tooMany: false };
  }
  const columns: Categories[] = [];
  for (const column of args.columns) columns.push(await categoriesOf(column, args));
  return { columns };
};
