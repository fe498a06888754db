import { usePage } from '../result/layout.js';

const PAGE_SOURCES = 10;

/** The URLs of an import. They are for the workers to open, so none is a link. */
export function Sources({ urls }: { urls: string[] }) {
  const { shown, pager } = usePage(urls, PAGE_SOURCES, 'sources');
  return (
    <>
      <ul class="sources" aria-label="Sources">
        {shown.map((url) => (
          <li>
            <code>{url}</code>
          </li>
        ))}
      </ul>
      {pager}
    </>
  );
}
