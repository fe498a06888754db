// Renders and checks Kubernetes manifests with no cluster.
import { execFile, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { parseAllDocuments } from 'yaml';

const MODULES = fileURLToPath(new URL('../../node_modules', import.meta.url));
const moduleOf = ({ apiVersion, kind }) => `kubernetes-models/${apiVersion}/${kind}`;

/** Some builds of kubectl ask their cluster for its version first, so it is given one of ours that has none. */
export async function render(folder, scratch) {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'none', cluster: { server: `http://127.0.0.1:${server.address().port}` } }],
    contexts: [{ name: 'none', context: { cluster: 'none' } }],
    'current-context': 'none',
  };
  const env = { PATH: process.env.PATH, HOME: scratch, KUBECONFIG: join(scratch, 'kubeconfig') };
  writeFileSync(env.KUBECONFIG, JSON.stringify(config));
  try {
    const { stdout } = await promisify(execFile)('kubectl', ['kustomize', folder], { env });
    const objects = parseAllDocuments(stdout).map((document) => document.toJS());
    // Kustomize breaks long base64 into lines. Kubernetes ignores the breaks, and the validator does not.
    for (const { data } of objects.filter(({ kind }) => kind === 'Secret')) {
      for (const key of Object.keys(data)) data[key] = data[key].replaceAll('\n', '');
    }
    return objects;
  } finally {
    server.close();
  }
}

/**
 * What Kubernetes' OpenAPI schemas find wrong. Their validators let unknown fields pass, so the objects are
 * also compiled against the types that are generated from the same schemas.
 */
export async function schemaErrors(objects, scratch) {
  const errors = [];
  for (const object of objects) {
    try {
      new (await import(moduleOf(object)))[object.kind](object).validate();
    } catch (error) {
      errors.push(`${object.kind} ${object.metadata.name}: ${error.message}`);
    }
  }
  const cwd = mkdtempSync(join(scratch, 'types-'));
  symlinkSync(MODULES, join(cwd, 'node_modules'));
  const typed = objects.map(
    (object, i) =>
      `export const o${i}: import('${moduleOf(object)}').I${object.kind} = ${JSON.stringify(object)};`,
  );
  writeFileSync(join(cwd, 'objects.ts'), typed.join('\n'));
  const compilerOptions = { noEmit: true, strict: true, skipLibCheck: true, module: 'preserve', types: [] };
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['objects.ts'] }));
  const tsc = spawnSync(process.execPath, [join(MODULES, 'typescript/bin/tsc')], { cwd, encoding: 'utf8' });
  return tsc.status === 0 ? errors : [...errors, tsc.stdout + tsc.stderr];
}
