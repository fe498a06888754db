import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import type { Drift, DriftReport } from '@pfkmeans/shared/api/drift';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { packageFile } from '@pfkmeans/shared/system/package-root';

const asset = (name: string) => readFile(packageFile(`packages/web/assets/${name}`), 'utf8');

const escapeText = (text: string) =>
  text.replace(/\p{Cc}/gu, ' ').replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

type Json = Iterable<string> | AsyncIterable<string>;

/** A page as one file, which may run its own script and no other, and may ask for nothing. `json` is its data. */
async function* pageOf(page: 'report' | 'drift', title: string, json: Json): AsyncIterable<string> {
  const [code, style] = await Promise.all([asset(`${page}.js`), asset(`${page}.css`)]);
  // A browser hashes the script after it has made all line ends alike.
  const script = code.replace(/<(?=\/script|!--)/gi, '\\x3c').replace(/\r\n?/g, '\n');
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`,
    "style-src 'unsafe-inline'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ];
  yield `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${escapeText(title)}</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<div id="app"></div>
<noscript>This report draws its charts with JavaScript. Open it in a browser that allows that.</noscript>
<script type="application/json" id="data">`;
  for await (const chunk of json) yield chunk.replaceAll('<', '\\u003c');
  yield `</script>
<script>${script}</script>
</body>
</html>
`;
}

export const reportPage = (name: string, json: Json): AsyncIterable<string> =>
  pageOf('report', `Clusters of ${name}`, json);

export function driftHtml(drift: Drift, name: string): Promise<string> {
  const data: DriftReport = { name, drift };
  return text(pageOf('drift', `Drift in ${name}`, [JSON.stringify(data)]));
}

export function reportHtml(data: ReportData): Promise<string> {
  return text(reportPage(data.name, [JSON.stringify(data)]));
}
