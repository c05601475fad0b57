import type { z } from "zod";
import { quote } from "../../../core/network/quote.ts";
import { type CheckedParams, type MethodName, methods } from "../../../core/protocol/methods.ts";
import { RpcError } from "./rpc-error.ts";

const MAX_FAULTS_SHOWN = 5;

/** The parameters as the method's schema leaves them, or an error that names the faulty ones. */
export function checkParams<M extends MethodName>(method: M, params: object | undefined): CheckedParams<M> {
  if (Array.isArray(params) && params.length > 0) {
    throw new RpcError("INVALID_PARAMS", `${method} takes named parameters: send an object, not an array`);
  }
  const named = params === undefined || Array.isArray(params) ? {} : params;
  const checked = methods[method].params.safeParse(named);
  if (checked.success) return checked.data as CheckedParams<M>;
  const faults = checked.error.issues
    .slice(0, MAX_FAULTS_SHOWN)
    .map((issue) => describe(issue, method, named));
  throw new RpcError("INVALID_PARAMS", `${method}: ${faults.join("; ")}`);
}

function describe(issue: z.core.$ZodIssue, method: MethodName, params: object): string {
  if (issue.code === "unrecognized_keys") {
    const known = Object.keys(methods[method].params.shape).join(", ") || "none";
    return `unknown parameter ${issue.keys.slice(0, MAX_FAULTS_SHOWN).map(quote).join(", ")} (it takes ${known})`;
  }
  const [parameter, ...inner] = issue.path;
  if (!Object.hasOwn(params, parameter)) return `${String(parameter)} is missing`;
  const steps = inner.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
  return `${String(parameter)}${steps.join("")}: ${issue.message}`;
}
