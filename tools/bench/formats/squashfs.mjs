const image = (archive, flags) => ({
  archive,
  program: "mksquashfs",
  debianPackage: "squashfs-tools",
  make: `mksquashfs large ${archive} -noappend -quiet -no-progress ${flags}`,
});

export default [
  image("large.squashfs", "-Xcompression-level 6"),
  image("large.zstd.squashfs", "-comp zstd -Xcompression-level 9"),
];
