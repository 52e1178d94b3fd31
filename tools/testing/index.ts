export * from "./archives";
export * from "./data";
export * from "./decoding";
export * from "./programs";
export * from "./reading";
export * from "./restarts";
export * from "./streams";
