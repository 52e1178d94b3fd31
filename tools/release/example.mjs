// examples/browser, used as a visitor would. HOLDALL_SCREENSHOTS names a folder to save pictures of it in.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { root } from "../build/workspace.mjs";
import { withPage } from "./chromium.mjs";
import { FIXTURES } from "./fixtures.mjs";
import { fullProject } from "./staging.mjs";

async function drop(page, name, bytes) {
  const makeTransfer = ([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([Uint8Array.from(bytes)], name));
    return transfer;
  };
  await page.dispatchEvent("#drop", "drop", {
    dataTransfer: await page.evaluateHandle(makeTransfer, [name, [...bytes]]),
  });
}

async function answer(page, password) {
  await page.getByRole("dialog").getByRole("textbox").fill(password);
  await page.keyboard.press("Enter");
}

export async function check() {
  const project = fullProject();
  const holdall = createRequire(path.join(project, "package.json"))("holdall");
  const site = fs.mkdtempSync(path.join(project, "site-"));
  const filter = (file) => !["node_modules", "dist"].includes(path.basename(file));
  fs.cpSync(path.join(root, "examples/browser"), site, { recursive: true, filter });

  await withPage(site, async (page) => {
    const folder = process.env.HOLDALL_SCREENSHOTS;
    const picture = (name) => folder && page.screenshot({ path: path.join(folder, `${name}.png`) });
    const says = (text) => page.getByRole("status").filter({ hasText: text }).waitFor();
    const saveButton = (name) => page.getByRole("button", { name: `Save ${name}`, exact: true });
    const saves = async (fixture, afterClick) => {
      await page
        .getByRole("status")
        .filter({ hasText: path.basename(fixture) })
        .filter({ hasText: "entries" })
        .waitFor();
      const archive = await holdall.openArchive(fs.readFileSync(path.join(FIXTURES, fixture)), { password: "secret" });
      assert.deepEqual(
        await page.getByRole("rowheader").allTextContents(),
        archive.entries.map((entry) => entry.path),
      );
      const entry = archive.entries.find(({ type, size }) => type === "file" && size);
      const [download] = await Promise.all([
        page.waitForEvent("download"),
        saveButton(entry.path).click().then(afterClick),
      ]);
      assert.equal(download.suggestedFilename(), path.basename(entry.path));
      assert.ok(fs.readFileSync(await download.path()).equals(await entry.bytes()), "The saved file differs");
    };
    await picture("start");

    await drop(page, "encrypted-header.7z", fs.readFileSync(path.join(FIXTURES, "7z/encrypted-header.7z")));
    await answer(page, "wrong");
    await page.getByText("That password is wrong").waitFor();
    await picture("password");
    await answer(page, "secret");
    await saves("7z/encrypted-header.7z");
    await picture("listing");

    await page.getByLabel("choose a file").setInputFiles(path.join(FIXTURES, "zip/7zip-aes256.zip"));
    await saves("zip/7zip-aes256.zip", () => answer(page, "secret"));

    await drop(
      page,
      "v50-encrypted-headers.rar",
      fs.readFileSync(path.join(FIXTURES, "rar/v50-encrypted-headers.rar")),
    );
    await page.getByRole("dialog").waitFor();
    await page.keyboard.press("Escape");
    await says("password");

    await drop(page, "notes.txt", Buffer.from("Not an archive."));
    await says("notes.txt could not be opened");

    // Two gibibytes of zeros take long enough to show progress, and to be stopped.
    const member = await holdall.compress(new Uint8Array(2 ** 24), { codec: "bzip2" });
    await drop(page, "zeros.bz2", Buffer.concat(Array(128).fill(member)));
    await saveButton("zeros").click();
    await page.getByRole("progressbar").waitFor();
    await page.getByText(/\d MB$/).waitFor();
    await picture("progress");
    await page.getByRole("button", { name: "Stop" }).click();
    await says("Stopped");
  });
}
