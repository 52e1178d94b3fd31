import { defineFormat, type Format } from "@holdall/core";
import { rarManifest } from "./manifest";

export const rar: Format = /* @__PURE__ */ defineFormat({ ...rarManifest });
