// 7-Zip has copied all of large.iso before Node has started. This image is the size of a CD.
const COPIES = [1, 2, 3, 4, 5, 6, 7, 8];

export default {
  archive: "eightfold.iso",
  program: "genisoimage",
  debianPackage: "genisoimage",
  // Without -no-cache-inodes, the copies would be stored once.
  make: `genisoimage -quiet -R -J -no-cache-inodes -o eightfold.iso -graft-points ${COPIES.map((n) => `${n}=large`).join(" ")}`,
  check: (out) => COPIES.map((n) => `diff -r large ${out}/${n}`).join(" && "),
};
