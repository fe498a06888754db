import { readFile } from 'node:fs/promises';
import type { Access } from '@pfkmeans/shared/system/access';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import type { FastifyInstance } from 'fastify';

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  // Each chart brings a style element of its own.
  "style-src 'self' 'unsafe-inline'",
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const ASSETS = { 'dashboard.js': 'text/javascript', 'dashboard.css': 'text/css' };

const page = (needsToken: boolean) => `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>pfkmeans</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="dashboard.css">
<script defer src="dashboard.js"></script>
</head>
<body${needsToken ? ' data-needs-token' : ''}><noscript>The dashboard needs JavaScript.</noscript></body>
</html>
`;

/** The page holds no data: it gets all from the API, with the token. */
export function dashboardRoutes(app: FastifyInstance, { token }: Access): void {
  app.get('/', async (_request, reply) =>
    reply
      .type('text/html; charset=utf-8')
      .header('content-security-policy', POLICY)
      .send(page(Boolean(token))),
  );
  for (const [name, type] of Object.entries(ASSETS)) {
    let content: Buffer | undefined;
    app.get(`/${name}`, async (_request, reply) => {
      content ??= await readFile(packageFile(`packages/web/assets/${name}`));
      return reply.type(`${type}; charset=utf-8`).send(content);
    });
  }
}
