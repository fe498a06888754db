// Loaded into every test file by .taprc. Tap puts its loader into each Node process that a test starts,
// for coverage that we do not collect. That doubles their start-up time and is not how users run them.
import processOnSpawn from 'process-on-spawn';

processOnSpawn.removeAllListeners();
delete process.env.NODE_OPTIONS;
