const SPEC = [
  "Name: large",
  "Version: 1",
  "Release: 1",
  "Summary: large",
  "License: none",
  "AutoReqProv: no",
  "%description",
  "%install",
  "cp -r %{_here}/large %{buildroot}",
  "%files",
  "/large",
];
const MACROS = ["_here $PWD", "_topdir $PWD/rpmbuild", "_build_id_links none", "__os_install_post %{nil}"];

const rpm = (archive, payload) => ({
  archive,
  program: "rpmbuild",
  debianPackage: "rpm",
  make: [
    `printf '%s\\n' ${SPEC.map((line) => `'${line}'`).join(" ")} > large.spec`,
    `rpmbuild -bb --quiet ${[...MACROS, `_binary_payload ${payload}`].map((macro) => `-D "${macro}"`).join(" ")} large.spec`,
    `mv rpmbuild/RPMS/*/*.rpm ${archive}`,
    "rm -r rpmbuild large.spec",
  ].join(" && "),
  // On its own, 7-Zip gives the payload as one cpio file.
  native: (out) => `7zz x -y ${archive} -o${out} && 7zz x -y ${out}/*.cpio -o${out}`,
});

// gzip is rpmbuild's default, and Zstandard is Fedora's.
export default [rpm("large.rpm", "w9.gzdio"), rpm("large.zstd.rpm", "w9.zstdio")];
