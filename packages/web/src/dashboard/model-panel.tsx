/** What can be done with the clusters of a job: name them, apply them to new rows, publish them, fit them again, and take them to a database. */

import type { ClusterNames } from '@pfkmeans/shared/api/names';
import type { FitResult } from '@pfkmeans/shared/api/result';
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { NamesForm } from './model-names.js';
import { NewRows } from './model-new-rows.js';
import { PublishForm } from './model-publish.js';
import { RefitForm } from './model-refit.js';
import { SqlForm } from './model-sql.js';
import type { Job } from './records.js';
import './model-panel.css';

interface ModelPanelProps {
  job: Job;
  result: FitResult;
  onNames(names: ClusterNames | undefined): void;
}

/** Its contents are made when it is first opened, and then stay. */
function Part({ title, children }: { title: string; children: ComponentChildren }) {
  const [opened, setOpened] = useState(false);
  return (
    <details onToggle={() => setOpened(true)}>
      <summary>{title}</summary>
      {opened && <div class="model-part">{children}</div>}
    </details>
  );
}

export function ModelPanel({ job, result, onNames }: ModelPanelProps) {
  return (
    <section class="card model-panel" aria-label="Use these clusters">
      <Part title="Name the clusters">
        <NamesForm jobId={job.id} result={result} onNames={onNames} />
      </Part>
      <Part title="Label new rows, or check them for drift">
        <NewRows jobId={job.id} />
      </Part>
      <Part title="Serve them under a name">
        <PublishForm body={() => JSON.stringify({ job: job.id })} />
      </Part>
      <Part title="Fit again from this model">
        <RefitForm job={job} result={result} />
      </Part>
      <Part title="Label rows in a database">
        <SqlForm jobId={job.id} names={result.names} />
      </Part>
    </section>
  );
}
