export { httpSource as remoteSource } from "@holdall/core";
