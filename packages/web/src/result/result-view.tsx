import type { ReportData } from '@pfkmeans/shared/report';
import { countOf } from './format.js';
import { ProfileTable } from './profile-table.js';

export function ResultView({ data }: { data: ReportData }) {
  return (
    <div class="card">
      <h2>{countOf(data.result.k, 'cluster')}</h2>
      <ProfileTable profile={data.profile} />
    </div>
  );
}
