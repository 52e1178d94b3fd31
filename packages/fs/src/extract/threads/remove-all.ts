import { dirname, sep } from "node:path";
import { breathe } from "@holdall/core/kit";
import { remove } from "../../replace";
import { DirectoryCheck } from "./directory-check";

/** Whether no directory above `location` has been removed, or swapped for a link. */
function isInPlace(location: string): boolean {
  try {
    new DirectoryCheck(0).verify(dirname(location) + sep);
    return true;
  } catch {
    return false;
  }
}

/** Removes what was made ahead, in the order given. If a file stays, which may be incomplete, it throws at the end. */
export async function removeAll(files: readonly string[], directories: readonly string[]): Promise<void> {
  const failures: unknown[] = [];
  for (const file of files) {
    if (isInPlace(file)) await remove(file).catch((error) => failures.push(error));
    await breathe();
  }
  for (const directory of directories) {
    // Another extraction may have filled it.
    if (isInPlace(directory)) await remove(directory).catch(() => {});
    await breathe();
  }
  if (failures.length) throw failures[0];
}
