// The build puts these into the package's one file, so that no bundler or server has to know of them.
declare module "embedded:runtime" {
  const webAssembly: Uint8Array<ArrayBuffer>;
  export default webAssembly;
}

declare module "embedded:worker" {
  const script: string;
  export default script;
}
