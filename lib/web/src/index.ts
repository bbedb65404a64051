export {HlodError, type HlodErrorCode} from "./error.js";
export {HlodModel} from "./model.js";
export type * from "./types.js";
