import { expect, it } from "vitest";
import { nameDecoder } from "../src/text/names";
import { passwordBytes } from "../src/text/password-bytes";

const hex = (text) => Buffer.from(text, "hex");

it.each([
  [undefined, "63616682", "café"],
  [undefined, "636166c3a9", "café"],
  ["cp866", "636166c3a9", "café"],
  ["cp866", "e2a5e1e2", "тест"],
  ["IBM850", "9d", "Ø"],
  ["windows-1252", "80", "€"],
  ["windows-1251", "f2e5f1f2", "тест"],
  ["cp932", "955c", "表"],
  ["gbk", "d6d0cec4", "中文"],
  // Valid UTF-8 too, by chance.
  ["euc-jp", "c9bd", "表"],
  [undefined, "c9bd", "ɽ"],
  [(bytes) => `${bytes.length} bytes`, "6162", "2 bytes"],
])("with %s, %s is %s", (encoding, bytes, name) => {
  expect(nameDecoder(encoding)(hex(bytes))).toBe(name);
});

it("keeps a marked name from the caller's function, and a wrongly marked one distinct", () => {
  expect(nameDecoder(() => "no")(hex("c3a9"), true)).toBe("é");
  expect(nameDecoder(undefined)(hex("82"), true)).toBe("é");
});

it("refuses an unknown label at once", () => {
  expect(() => nameDecoder("klingon")).toThrow(/Unknown encoding/);
});

it("offers a password in the code pages that it fits", () => {
  const forms = (password, encoding) =>
    passwordBytes(password, encoding).map((bytes) => Buffer.from(bytes).toString("hex"));
  expect(forms("a")).toEqual(["61"]);
  expect(forms("é")).toEqual(["c3a9", "82", "e9"]);
  expect(forms("中", "gbk")).toEqual(["e4b8ad", "d6d0"]);
});

it("agrees with the runtime on the upper half of cp866", () => {
  const bytes = Uint8Array.from({ length: 128 }, (_, at) => 128 + at);
  expect(nameDecoder("cp866")(bytes)).toBe(new TextDecoder("ibm866").decode(bytes));
});
