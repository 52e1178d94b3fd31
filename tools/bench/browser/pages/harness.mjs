// Runs in the page. Loading the input and checking the output are not timed.

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const download = async (name) => new Uint8Array(await (await fetch(`/data/${name}`)).arrayBuffer());

/** The files of a tree as `[path, bytes]`, each in a buffer of its own. */
export async function loadTree(tree) {
  const [sizes, all] = [await (await fetch(`/data/${tree}.json`)).json(), await download(`${tree}.bin`)];
  let end = 0;
  return sizes.map(([path, size]) => {
    end += size;
    return [path, all.slice(end - size, end)];
  });
}

/** Runs `job`. `longestTaskMs` is the longest wait between the ticks of a 4 ms timer, which no task can exceed. */
export async function timed(job) {
  let lastTick = performance.now();
  let longestTaskMs = 0;
  const tick = () => {
    longestTaskMs = Math.max(longestTaskMs, performance.now() - lastTick);
    lastTick = performance.now();
  };
  const timer = setInterval(tick, 4);
  const start = performance.now();
  const result = await job();
  const seconds = (performance.now() - start) / 1000;
  tick();
  clearInterval(timer);
  return { result, seconds, longestTaskMs };
}

/** Throws unless `found` holds the same files as `expected`, in any order. */
export function checkFiles(found, expected) {
  const byPath = new Map(found);
  if (found.length !== expected.length) throw new Error(`${found.length} files, not ${expected.length}`);
  for (const [path, bytes] of expected) {
    // IndexedDB compares bytes natively.
    if (indexedDB.cmp(byPath.get(path), bytes)) throw new Error(`${path} differs`);
  }
}

/** Gives the driver the three stages of a job. `actions` has `unzip(bytes, way)` and `zip(files, way)`. */
export function offer(actions) {
  let input;
  let output;
  globalThis.stages = {
    async prepare({ action, tree }) {
      input = action === "zip" ? await loadTree(tree) : await download(`${tree}.zip`);
      await pause(150);
    },
    async run({ action, way }) {
      const { result, ...figures } = await timed(() => actions[action](input, way));
      output = result;
      return { ...figures, size: action === "zip" ? (result.size ?? result.length) : undefined };
    },
    async check({ action, tree }) {
      if (action === "unzip") return checkFiles(output, await loadTree(tree));
      const response = await fetch(`/check/${tree}`, { method: "POST", body: new Blob([output]) });
      if (!response.ok) throw new Error(await response.text());
    },
  };
}
