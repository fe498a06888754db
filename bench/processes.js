/** Gives `work` what the tests' servers take for a test, and stops them all when it ends. */
export async function withServers(work) {
  const teardowns = [];
  try {
    return await work({ teardown: (step) => teardowns.push(step) });
  } finally {
    for (const step of teardowns.reverse()) await step();
  }
}
