import fs from "node:fs";
import { chromium } from "playwright-core";
import { shell } from "../measure.mjs";
import { serve } from "./site.mjs";

const MAX_JOB_MS = 300_000;

async function profiled(page, file, run) {
  const session = await page.context().newCDPSession(page);
  await session.send("Profiler.enable");
  await session.send("Profiler.setSamplingInterval", { interval: 250 });
  await session.send("Profiler.start");
  const result = await run();
  fs.writeFileSync(file, JSON.stringify((await session.send("Profiler.stop")).profile));
  return result;
}

async function traced(browser, page, run) {
  await browser.startTracing(page, { categories: ["disabled-by-default-devtools.timeline", "blink.user_timing"] });
  await run();
  return JSON.parse(await browser.stopTracing()).traceEvents;
}

/**
 * Gives `use` a function that runs a job in a fresh page of headless Chromium. That resolves to the job's figures, or
 * with `trace` to the events of Chromium's trace.
 */
export async function withChromium(data, use) {
  const executablePath = process.env.CHROMIUM ?? shell("command -v chromium || command -v google-chrome").trim();
  // Playwright's own handler closes the browser, but leaves this process running.
  const browser = await chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic"],
    handleSIGTERM: false,
  });
  const site = await serve(data);
  const addresses = new Map();

  async function runInPage(contender, job, { check = true, profile, trace } = {}) {
    if (!addresses.has(contender)) addresses.set(contender, await site.add(contender));
    // Each page has a process of its own, so none finds code that another has compiled.
    const page = await browser.newPage();
    const stage = (name) =>
      page.evaluate(([name, job]) => globalThis.stages[name](job), [name, { ...job, way: contender.way }]);
    // A job that hangs fails, as its page is closed.
    const watchdog = setTimeout(() => page.close(), MAX_JOB_MS);
    try {
      await page.goto(addresses.get(contender));
      await stage("prepare");
      const run = () => (trace ? traced(browser, page, () => stage("run")) : stage("run"));
      const figures = await (profile ? profiled(page, profile, run) : run());
      if (check) await stage("check");
      return figures;
    } finally {
      clearTimeout(watchdog);
      await page.close();
    }
  }

  try {
    return await use(runInPage);
  } finally {
    await browser.close();
    site.close();
  }
}
