import { parse } from "node:path";
import { withoutGz } from "./gzip.ts";

/** A file's name without its folder and its extensions: `strip` for `in/strip.csv.gz`. */
export const recordName = (path: string): string => parse(withoutGz(path)).name;
