export * from "./data";
export * from "./programs";
export * from "./streams";
