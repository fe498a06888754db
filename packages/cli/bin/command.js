// Loads the command's bundle together with the bytecode that the build has kept of it, since compiling would take
// as long as clustering a small table. Node.js 20 can do that only for a script, which is why this is CommonJS.
const { readFileSync } = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, '../bundle/command.cjs');

/** The bundle ends with the name of its bytecode, which V8 itself would tell from another's by length alone. */
const bytecodeFile = (source) => join(__dirname, '../bundle', source.slice(source.lastIndexOf(' ') + 1));

function bytecodeOf(source) {
  try {
    return readFileSync(bytecodeFile(source));
  } catch {
    return undefined;
  }
}

/** V8 ignores bytecode from another release of Node.js, and compiles the source. */
exports.loadCommand = () => {
  const source = readFileSync(filename, 'latin1');
  const script = new Script(source, { filename, cachedData: bytecodeOf(source) });
  const { main } = script.runInThisContext()(createRequire(filename), filename);
  return { main, script, bytecodeFile: bytecodeFile(source) };
};
