// The runtime is held at 1.17.0, since later ones download CUDA as they install. That release left out its typings.
declare module "onnxruntime-node" {
  export * from "onnxruntime-common";
}
