// Loads the command's bundle together with the bytecode that the build has kept of it, since compiling would take
// as long as clustering a small table. Node.js 20 can do that only for a script, which is why this is CommonJS.
const { readFileSync, statSync } = require('node:fs');
const { createRequire } = require('node:module');
const { basename, join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, '../bundle/command.cjs');

/**
 * V8 checks only a script's length and its own version, and crashes on bytecode that another build of that version
 * has made. So the file is named by the hash with which the bundle ends, and by this very Node.js.
 */
function bytecodeFileOf(source) {
  const { size, mtimeMs } = statSync(process.execPath);
  const node = [process.version, process.arch, size, Math.floor(mtimeMs / 1000)].join('-');
  return join(__dirname, '../bundle', `${source.slice(source.lastIndexOf(' ') + 1)}-${node}.v8`);
}

function bytecodeOf(source) {
  try {
    return readFileSync(bytecodeFileOf(source));
  } catch {
    return undefined;
  }
}

/** Without bytecode, or under other V8 flags, the source is compiled. */
exports.loadCommand = () => {
  const source = readFileSync(filename, 'latin1');
  // The bytecode holds the script's name, which must not tell where it was built.
  const script = new Script(source, { filename: basename(filename), cachedData: bytecodeOf(source) });
  const { main } = script.runInThisContext()(createRequire(filename), filename);
  return { main, script, bytecodeFile: () => bytecodeFileOf(source) };
};
