import type { ReportData } from '@pfkmeans/shared/api/report';
import { render } from 'preact';
import '../theme.css';
import { ResultView } from '../result/result-view.js';
import './report.css';

const app = document.getElementById('app');
const json = document.getElementById('data')?.textContent;

if (app && json) {
  const data: ReportData = JSON.parse(json);
  render(
    <main class="report">
      <ResultView data={data} isPage />
    </main>,
    app,
  );
}
