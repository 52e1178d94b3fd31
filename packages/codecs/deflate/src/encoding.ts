// Deflating by pako. encoding.node.ts does the same for Node.
export { deflateBlock, deflateBlocks } from "./pako/deflate";
