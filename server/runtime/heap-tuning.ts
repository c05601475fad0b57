import { setFlagsFromString } from "node:v8";

// A request's objects live until the store answers, which is often past a minor collection. V8 takes that
// for a long life and starts to allocate them in the old generation, where they are far dearer to collect.
setFlagsFromString("--no-allocation-site-pretenuring");
