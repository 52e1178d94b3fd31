/** A path without empty and `.` parts. */
export function plainPath(path: string): string {
  if (!/(?:^|\/)\.?(?:\/|$)/.test(path)) return path;
  return path
    .split("/")
    .filter((part) => part && part !== ".")
    .join("/");
}
