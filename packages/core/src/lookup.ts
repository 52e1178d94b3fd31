import { withReplacements } from "./define";
import { HoldallError } from "./errors";
import { inherit } from "./registry";
import type { Provider } from "./types/provider";

/** The id of the format whose one entry is the content of a lone compressed file. */
export const RAW = "raw";
/** The codec id that means no compression. */
export const STORE = "store";

/** The ids that are also the names of published packages. They serve only as advice in an error. */
export const PACKAGE_IDS =
  "zip tar 7z rar cpio ar gzip deflate deflate64 bzip2 xz lzma lzip zstd lz4 brotli ppmd lzw adc lzfse dmg lzo squashfs asar lha lzh arj arc ace iso cab rpm xar lzx quantum";

/** The provider with this id. Throws MISSING_PROVIDER, naming its package where that is known, if there is none. */
export function providerById<T extends Provider>(providers: readonly T[], id: string, kind: T["kind"]): T {
  const found = providers.find((provider) => provider.id === id);
  if (found) return found;
  const known = providers.map((provider) => provider.id).join(", ") || "none";
  const advice = PACKAGE_IDS.split(" ").includes(id)
    ? `install its package, @holdall/${id}, and add it`
    : "check the name, or add its provider";
  throw new HoldallError(
    "MISSING_PROVIDER",
    `No ${kind} "${id}" is registered (there are: ${known}); ${advice} to the registry`,
  );
}

/** The longest of a provider's extensions that `name` ends in, or `""`. */
export function extensionOf(name: string | undefined, provider: Provider): string {
  const lower = name?.toLowerCase() ?? "";
  return (provider.extensions ?? []).reduce(
    (best, one) => (lower.endsWith(one) && one.length > best.length ? one : best),
    "",
  );
}

/** The provider with the longest extension that `name` ends in. Of equals, the last registered wins. */
export function providerByName<T extends Provider>(providers: readonly T[], name: string | undefined): T | undefined {
  const length = (provider: T) => extensionOf(name, provider).length;
  const longest = Math.max(1, ...providers.map(length));
  return providers.findLast((provider) => length(provider) === longest);
}

/** The name of what is inside a compressed file: `a.tar` for both `a.tar.gz` and `a.tgz`. */
export function innerName(name: string | undefined, codec: Provider, formats: readonly Provider[]): string | undefined {
  const extension = extensionOf(name, codec);
  if (!name || !extension) return name;
  const shortFor = formats.find((format) => format.extensions?.includes(extension));
  return name.slice(0, -extension.length) + (shortFor?.extensions?.[0] ?? "");
}

const loading = /* @__PURE__ */ new WeakMap<Provider, Promise<Provider>>();

/** The provider itself or, if it is a stand-in with `load`, the real one. That is loaded once, unless loading fails. */
export function loaded<T extends Provider>(provider: T): T | Promise<T> {
  if (!provider.load) return provider;
  let result = loading.get(provider);
  if (!result) {
    result = provider.load().then(
      (real) => inherit(withReplacements(real), provider),
      (cause) => {
        loading.delete(provider);
        throw new HoldallError(
          "MISSING_PROVIDER",
          `The ${provider.id} ${provider.kind} could not be loaded: ${cause}`,
          { cause },
        );
      },
    );
    loading.set(provider, result);
  }
  return result as Promise<T>;
}
