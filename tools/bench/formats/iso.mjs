const TOOL = { program: "genisoimage", debianPackage: "genisoimage" };

/** An image with so many copies of `large`. Without -no-cache-inodes, they would be stored once. */
function image(archive, count) {
  const copies = Array.from({ length: count }, (_, at) => at);
  const grafts = copies.map((name) => `${name}=large`).join(" ");
  return {
    ...TOOL,
    archive,
    make: `genisoimage -quiet -R -J -no-cache-inodes -o ${archive} -graft-points ${grafts}`,
    check: (out) => copies.map((name) => `diff -r large ${out}/${name}`).join(" && "),
  };
}

// 7-Zip has copied all of large.iso before Node has started, so there are images of the usual sizes too.
export default [image("large.iso", 1), image("cd.iso", 8), image("dvd.iso", 40)];
