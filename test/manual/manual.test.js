import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { referencePages } from '../../scripts/reference.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const read = (path) => readFileSync(join(root, path), 'utf8');
/** What is installed, built or frozen, and what a running test has made. */
const NOT_WRITTEN = /^(\.(?!ci$).*|node_modules|dist|bundle|types|assets|prebuilds|fixtures)$/;

function filesUnder(folder) {
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !NOT_WRITTEN.test(name))
    .flatMap((entry) =>
      entry.isDirectory() ? filesUnder(join(folder, entry.name)) : [join(folder, entry.name)],
    );
}

const pages = filesUnder('docs').filter((path) => path.endsWith('.md'));
const proseOf = (page) => read(page).replace(/^```.*?^```$/gms, '');

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

/** The relative links of a page, from the root. */
const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(([, link]) =>
    link.startsWith('#') ? page + link : relative(root, join(root, dirname(page), link)),
  );

function resolves(link) {
  const [path, anchor] = link.split('#');
  return existsSync(join(root, path)) && (!anchor || anchorsOf(path).includes(anchor));
}

const broken = (files, linksIn) =>
  files.flatMap((file) =>
    linksIn(file)
      .filter((link) => !resolves(link))
      .map((link) => `${file}: ${link}`),
  );

t.test('the generated parts of the reference are current', async (t) => {
  const stale = referencePages().filter(({ written, renewed }) => written !== renewed);
  t.strictSame(
    stale.map(({ name }) => name),
    [],
    'to renew them: npm run build && node scripts/reference.js',
  );
});

t.test('every link and anchor resolves, and the README lists every page', async (t) => {
  t.strictSame(broken(['README.md', ...pages], linksOf), []);
  const listed = linksOf('README.md').filter((link) => link.endsWith('.md'));
  t.strictSame(new Set(listed.sort()), new Set(pages.sort()));
});

t.test('every page that the source names exists', async (t) => {
  const named = (file) => read(file).match(/\bdocs\/[\w/-]+\.\w+(#[\w-]+)?/g) ?? [];
  const sources = filesUnder('.').filter((path) => !path.endsWith('.md'));
  t.ok(sources.flatMap(named).includes('docs/service/redis.md'), 'a message names one');
  t.strictSame(broken(sources, named), []);
});
