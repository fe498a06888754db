// Real SQLite, PostgreSQL and DuckDB. Each is an empty database that lasts as long as its test.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { supervise } from './process.js';
import { needsPython, python } from './python.js';
import { freePort } from './redis.js';

const DEBIAN = '/usr/lib/postgresql';
const postgresBin = [
  ...(process.env.PATH ?? '').split(':'),
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
].find((folder) => ['initdb', 'postgres', 'psql'].every((name) => existsSync(join(folder, name))));

/** By dialect, the options for a test that needs it. In CI its absence is a failure. */
export const NEEDS = {
  sqlite: needsPython,
  postgres: { skip: !postgresBin && !process.env.CI && "needs PostgreSQL's server" },
  duckdb: needsPython,
};

function inPython(t, dialect) {
  const script = fileURLToPath(new URL('databases.py', import.meta.url));
  const child = spawn(python, [script, dialect], { stdio: ['pipe', 'pipe', 'inherit'] });
  t.teardown(() => child.kill());
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function run(sql) {
    child.stdin.write(`${JSON.stringify(sql)}\n`);
    const { error, names, rows } = JSON.parse((await answers.next()).value);
    if (error) throw new Error(error);
    return rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])));
  }
  return { run, rows: run };
}

async function postgres(t) {
  const folder = mkdtempSync(join(tmpdir(), 'pfk-postgres-'));
  // The server refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const [program, options] = [(name) => join(postgresBin, name), { ...user, cwd: folder }];
  const setup = ['-D', folder, '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'];
  execFileSync(program('initdb'), setup, options);
  const port = String(await freePort());
  const settings = ['-D', folder, '-h', '127.0.0.1', '-p', port, '-k', '', '-F'];
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  const server = supervise(t, spawn(program('postgres'), settings, options));
  t.teardown(() => server.stop('SIGQUIT'));
  await server.line(/ready to accept connections/);
  const client = ['-XqAt', '-v', 'ON_ERROR_STOP=1', '-h', '127.0.0.1', '-p', port, '-U', 'test', 'postgres'];
  async function run(input) {
    const env = { PGCLIENTENCODING: 'UTF8' };
    const done = spawnSync(program('psql'), client, { input, env, encoding: 'utf8', maxBuffer: 1 << 28 });
    if (done.status !== 0) throw new Error(done.stderr.slice(0, 500));
    return done.stdout;
  }
  const rows = async (sql) =>
    JSON.parse(await run(`SELECT coalesce(json_agg(every.*), '[]') FROM (${sql}) AS every`));
  return { run, rows };
}

export const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

const literal = (cell) =>
  cell === null || cell === undefined ? 'NULL' : `'${String(cell).replaceAll("'", "''")}'`;

/** `run` carries out a statement, `rows` gives those of a query as objects, and `load` makes a table of objects. */
export async function openDatabase(t, dialect) {
  const database = dialect === 'postgres' ? await postgres(t) : inPython(t, dialect);
  /** A column that `types` does not name is of text. */
  async function load(table, rows, types = {}) {
    const names = Object.keys(rows[0]);
    await database.run(`DROP TABLE IF EXISTS ${table}`);
    await database.run(
      `CREATE TABLE ${table} (${names.map((name) => `${quoted(name)} ${types[name] ?? 'TEXT'}`)})`,
    );
    const cellOf = (row, name) =>
      types[name] === 'BOOLEAN' && row[name] !== null ? String(row[name]) : literal(row[name]);
    await database.run(
      `INSERT INTO ${table} VALUES ${rows.map((row) => `(${names.map((name) => cellOf(row, name))})`)}`,
    );
  }
  return { ...database, load };
}
