import '../theme.css';
import './dashboard.css';
import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { savedToken, TOKEN_REFUSED } from './api.js';
import { ComparePage } from './compare-page.js';
import { DatasetPage } from './dataset-page.js';
import { uploadFiles, useDrop } from './drop-zone.js';
import { revealInvalidFields } from './fields.js';
import { HomePage } from './home-page.js';
import { ImportPage } from './import-page.js';
import { JobPage } from './job-page.js';
import { ModelsPage } from './models-page.js';
import { TokenPage } from './token-page.js';
import { TokensPage } from './tokens-page.js';
import { UploadList } from './upload-list.js';
import { dropUploads, useUploads } from './uploads.js';
import { WorkersPage } from './workers-page.js';

function Route({ path }: { path: string }) {
  // An id goes into a request's path, so it may hold no dot, slash or query.
  const [, kind, id, jobId] = /^\/(\w+)\/([\w,-]+)(?:\/again\/([\w-]+))?$/.exec(path) ?? [];
  if (path === '/') return <HomePage />;
  if (path === '/models') return <ModelsPage />;
  if (path === '/tokens') return <TokensPage />;
  if (path === '/workers') return <WorkersPage />;
  if (kind === 'datasets') return <DatasetPage id={id} jobId={jobId} />;
  if (kind === 'imports') return <ImportPage id={id} />;
  if (kind === 'jobs') return <JobPage id={id} />;
  if (kind === 'compare') return <ComparePage ids={id.split(',')} />;
  return (
    <p class="notice" role="alert">
      There is no such page. <a href="#/">See what the server has</a>
    </p>
  );
}

/** A page, below the uploads that other pages have started. */
function Page({ path }: { path: string }) {
  const uploads = useUploads();
  useDrop(path === '/' ? undefined : uploadFiles);
  useEffect(
    () => dropUploads(({ stage }) => stage.is === 'stored' && path === `/datasets/${stage.dataset.id}`),
    [],
  );
  return (
    <>
      <UploadList uploads={uploads.filter(({ page }) => page !== `#${path}`)} />
      <Route path={path} />
    </>
  );
}

const NEEDS_TOKEN = 'needsToken' in document.body.dataset;
const currentPath = () => location.hash.slice(1) || '/';

function Dashboard() {
  const [path, setPath] = useState(currentPath);
  const [access, setAccess] = useState<'open' | 'wanted' | 'refused'>(
    NEEDS_TOKEN && !savedToken() ? 'wanted' : 'open',
  );
  useEffect(() => {
    addEventListener(TOKEN_REFUSED, () => setAccess('refused'));
    addEventListener('hashchange', () => {
      setPath(currentPath());
      scrollTo(0, 0);
    });
    setPath(currentPath());
  }, []);
  const link = (to: string, text: string) => (
    <a href={`#${to}`} aria-current={path === to ? 'page' : undefined}>
      {text}
    </a>
  );
  return (
    <>
      <header class="top">
        <strong>pfkmeans</strong>
        <nav>
          {link('/', 'Data and jobs')}
          {link('/models', 'Models')}
          {link('/workers', 'Workers')}
          {NEEDS_TOKEN && link('/tokens', 'Tokens')}
        </nav>
      </header>
      <main class="dashboard">
        {access === 'open' ? (
          <Page key={path} path={path} />
        ) : (
          <TokenPage refused={access === 'refused'} onSaved={() => setAccess('open')} />
        )}
      </main>
    </>
  );
}

revealInvalidFields();
render(<Dashboard />, document.body);
