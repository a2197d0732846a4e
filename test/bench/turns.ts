export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export async function timed(action) {
  const started = performance.now();
  const result = await action();
  return { ms: performance.now() - started, result };
}

/**
 * The median of each one's samples. They take turns, and each round starts with another, so that a
 * change in the machine's load falls on all alike. The first `warmUp` rounds are not counted.
 */
export async function inTurns(all, { warmUp = 1, rounds }, sample) {
  const samples = all.map(() => []);
  for (let round = 0; round < warmUp + rounds; round++) {
    for (let turn = 0; turn < all.length; turn++) {
      const index = (round + turn) % all.length;
      const taken = await sample(all[index], round);
      if (round >= warmUp) samples[index].push(taken);
    }
  }
  return all.map(({ name }, index) => ({ name, value: median(samples[index].flat()) }));
}
