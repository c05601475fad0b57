// Under Node these libraries load at first use. Reading is synchronous, so they must be CommonJS.
import { createRequire } from "node:module";
import type * as Bundled from "./bundled-parsers.ts";

const load = createRequire(import.meta.url);

export const yaml: typeof Bundled.yaml = () => load("yaml");
export const dot: typeof Bundled.dot = () => load("@ts-graphviz/ast");
export const bzip2: typeof Bundled.bzip2 = () => load("seek-bzip");
