// For bundlers, which have no way to load a library in the middle of a synchronous call.
import * as dotLibrary from "@ts-graphviz/ast";
import bzip2Library from "seek-bzip";
import * as yamlLibrary from "yaml";

export const yaml = (): typeof yamlLibrary => yamlLibrary;
export const dot = (): typeof dotLibrary => dotLibrary;
export const bzip2 = (): typeof bzip2Library => bzip2Library;
