import { z } from "zod";
import type { ErrorReason } from "../../../core/protocol/errors.ts";
import { methods, notifications } from "../../../core/protocol/methods.ts";
import { CODES, REFUSED } from "./rpc-error.ts";

/** Only the library refuses with INFEASIBLE. */
export const REASONS: Readonly<Record<Exclude<ErrorReason, "INFEASIBLE">, string>> = {
  UNKNOWN_NODE: "The network has no such node",
  UNKNOWN_GROUP: "There is no such group",
  GROUP_EXISTS: "The group is in use with other settings",
  UNREACHABLE: "A node has no path to the others",
  IS_SOURCE: "The source cannot leave",
  NO_SOURCE: "The group has no source, so its tree has no direction",
  KEY_REUSED: "The key was used for a different request",
  LIMIT: "The request is over a limit",
  FORBIDDEN: "The token's role or prefix does not allow it",
  UNAVAILABLE: "Try again; a write may or may not have applied, so repeat it with its key",
};

const ERRORS = {
  ParseError: { code: CODES.PARSE_ERROR, message: "The message is not JSON" },
  InvalidRequest: { code: CODES.INVALID_REQUEST, message: "The message is not a JSON-RPC 2.0 request" },
  MethodNotFound: { code: CODES.METHOD_NOT_FOUND, message: "There is no such method on this route" },
  InvalidParams: {
    code: CODES.INVALID_PARAMS,
    message: "A parameter is missing, unknown or of the wrong kind",
  },
  InternalError: { code: CODES.INTERNAL_ERROR, message: "A fault in the daemon; its log has the cause" },
  Refused: { code: REFUSED, message: "Refused, for one of the x-error-reasons, given in data.reason" },
};

/** Draft 7, as OpenRPC demands. Read as input, a result allows more fields, which later versions may add. */
function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _draft, ...rest } = z.toJSONSchema(schema, { target: "draft-7", io: "input" });
  return rest;
}

function describeCall(name: string, { summary, params }: { summary: string; params: z.ZodObject }): object {
  const { properties = {}, required = [] } = jsonSchemaOf(params);
  const descriptors = Object.entries(properties).map(([name, schema]) => ({
    name,
    required: required.includes(name),
    schema,
  }));
  // OpenRPC wants the optional ones last.
  descriptors.sort((one, other) => Number(other.required) - Number(one.required));
  return { name, summary, paramStructure: "by-name", params: descriptors };
}

let document: Record<string, unknown> | undefined;

/** The protocol as an OpenRPC document, made from the schemas that check the messages. */
export function openRpcDocument(): Record<string, unknown> {
  document ??= {
    openrpc: "1.3.2",
    info: {
      title: "steinerd",
      version: "1",
      description:
        "JSON-RPC 2.0 over a WebSocket at v1/ws, or by POST at v1/rpc, under the daemon's address. x-role is " +
        "the least role that a method needs. x-notifications lists what the daemon sends to subscribers, on a " +
        "WebSocket only.",
    },
    // Relative to where the document is served, which is v1/rpc or v1/ws under whatever prefix a proxy adds.
    servers: [{ name: "HTTP", url: "./rpc" }],
    methods: Object.entries(methods).map(([name, method]) => ({
      ...describeCall(name, method),
      result: { name: "result", schema: jsonSchemaOf(method.result) },
      errors: ["InvalidParams", "InternalError", "Refused"].map((error) => ({
        $ref: `#/components/errors/${error}`,
      })),
      "x-role": method.role,
    })),
    components: { errors: ERRORS },
    // Not among the methods, where they would be read as calls that a client may make.
    "x-notifications": Object.entries(notifications).map(([name, call]) => describeCall(name, call)),
    "x-error-reasons": REASONS,
  };
  return document;
}
