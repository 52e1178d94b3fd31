export { deflateByPako } from "./deflate";
