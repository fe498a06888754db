// Carries out a Dockerfile without a container engine. A folder stands for each stage's file system, and
// this machine for the base images.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { promisify } from 'node:util';
import dockerignore from '@balena/dockerignore';
import { DockerfileParser } from 'dockerfile-ast';

/** The stage that only installs the compiler, which this machine has. */
const TOOLCHAIN = 'toolchain';

/** Copies what an engine would be sent. */
function copyContext(project, folder) {
  const rules = dockerignore({ ignorecase: false }).add(readFileSync(join(project, '.dockerignore'), 'utf8'));
  (function copy(path) {
    for (const entry of readdirSync(join(project, path), { withFileTypes: true })) {
      const name = posix.join(path, entry.name);
      // A later rule can take back a file in an ignored folder, but none does so in these large ones.
      if (entry.isDirectory()) {
        if (!(rules.ignores(name) && ['node_modules', '.git', '.cache'].includes(entry.name))) copy(name);
      } else if (!rules.ignores(name)) cpSync(join(project, name), join(folder, name));
    }
  })('');
}

/** The last stage: its `root` folder, `env`, `user`, `entrypoint` and `cmd`. */
export async function buildImage(project, dockerfile, folder) {
  const context = join(folder, 'context');
  copyContext(project, context);
  // npm keeps its settings for the registry, but not those that `npm test` hands down about this project.
  const outer = /^(PFK_|NODE_|INIT_CWD|npm_(package|lifecycle|config_(local_)?prefix))/;
  const machine = Object.fromEntries(Object.entries(process.env).filter(([name]) => !outer.test(name)));
  machine.PATH = machine.PATH.split(':')
    .filter((path) => !path.includes('node_modules'))
    .join(':');
  const stages = [];
  for (const step of DockerfileParser.parse(
    readFileSync(join(project, dockerfile), 'utf8'),
  ).getInstructions()) {
    const stage = stages.at(-1);
    const words = step.getArguments().map((argument) => argument.getValue());
    const inside = (path) => join(stage.root, posix.resolve(stage.workdir, path));
    const keyword = step.getKeyword();
    if (keyword === 'FROM') {
      const root = join(folder, `stage-${stages.length}`);
      stages.push({ name: step.getBuildStage(), root, workdir: '/', env: { PATH: machine.PATH } });
    } else if (keyword === 'WORKDIR') {
      mkdirSync(inside(words[0]), { recursive: true });
      stage.workdir = words[0];
    } else if (keyword === 'COPY') {
      const from = step.getFlags().find((flag) => flag.getName() === 'from');
      const source = from ? stages.find(({ name }) => name === from.getValue()).root : context;
      for (const path of words.slice(0, -1)) {
        cpSync(join(source, path), inside(words.at(-1)), { recursive: true, verbatimSymlinks: true });
      }
    } else if (keyword === 'RUN') {
      if (stage.name === TOOLCHAIN) continue;
      const options = { cwd: inside('.'), env: { ...machine, ...stage.env } };
      await promisify(execFile)('sh', ['-c', step.getArgumentsContent()], options);
    } else if (keyword === 'ENV') {
      for (const property of step.getProperties()) {
        const value = property.getValue().replace(/^\//, `${stage.root}/`);
        stage.env[property.getName()] = value.replace(/\$(\w+)/g, (_, name) => stage.env[name]);
      }
    } else if (keyword === 'ENTRYPOINT' || keyword === 'CMD') {
      stage[keyword.toLowerCase()] = JSON.parse(step.getArgumentsContent());
    } else if (keyword === 'USER') stage.user = words[0];
    // A build argument comes from the environment.
    else if (keyword !== 'EXPOSE' && keyword !== 'ARG')
      throw new Error(`${keyword} is not carried out here. Add it.`);
  }
  return stages.at(-1);
}
