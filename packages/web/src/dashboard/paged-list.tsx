import type { ComponentChildren } from 'preact';
import { Scroll } from '../result/layout.js';
import { list } from './api.js';
import { useKept } from './kept.js';
import { Loaded, useLoad } from './load.js';

const PAGE_ITEMS = 20;
const REFRESH_MS = 2000;

interface Props<Item> {
  path: string;
  filter?: Record<string, string>;
  /** The items, in the plural. */
  what: string;
  /** What to do when there are none. */
  empty: string;
  children: (items: Item[]) => ComponentChildren;
}

/** One of the API's lists, kept fresh. */
export function PagedList<Item>({ path, filter, what, empty, children }: Props<Item>) {
  const [count, setCount] = useKept(`shown ${path}`, () => PAGE_ITEMS);
  const load = useLoad((signal) => list<Item>(path, count, signal, filter), [count], REFRESH_MS);
  return (
    <Loaded load={load} what={what}>
      {({ items, more }) => (
        <>
          {items.length > 0 ? children(items) : <p class="muted">{empty}</p>}
          {more && (
            <button type="button" onClick={() => setCount(count * 2)}>
              Show more {what}
            </button>
          )}
        </>
      )}
    </Loaded>
  );
}

export function Table({
  label,
  head,
  children,
}: {
  label: string;
  head: string[];
  children: ComponentChildren;
}) {
  return (
    <Scroll label={label}>
      <table class="listing">
        <thead>
          <tr>
            {head.map((name) => (
              <th key={name} scope="col">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </Scroll>
  );
}
