const cleanups = [];

/**
 * A set of things that must be stopped when a test file ends. Test files share their modules, so an
 * `afterAll` at the top of a helper would run only for the first file that imports it.
 */
export function stoppedAfterEachFile(stop) {
  const running = new Set();
  cleanups.push(() => {
    const all = [...running];
    running.clear();
    return Promise.all(all.map(stop));
  });
  return running;
}

export const cleanUp = () => Promise.all(cleanups.map((each) => each()));
