export {
  defineKernel,
  type Kernel,
  type KernelDefinition,
  type KernelInstance,
  type KernelJob,
  type KernelStream,
} from "./kernel";
