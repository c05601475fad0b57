import { yaml } from "#parsers";
import { quote } from "../../network/quote.ts";
import { messageOf } from "../../protocol/errors.ts";
import { MAX_PARSED_LENGTH } from "../text/limits.ts";
import { findOpening, lineAt } from "../text/opening.ts";
import type { Source } from "../text/source.ts";

const OPENING = /^(?:topology|links|edges):[ \t]*(?:[#[{&].*)?\n(?:\s*(?:#.*\n\s*)*)?(?:-|[\w"'{.$-]+.*:|$)/m;
const valueBySource = new WeakMap<Source, unknown>();

export const isYaml = (source: Source): boolean =>
  findOpening(source, OPENING) >= 0 || /^nodes:[ \t]*\n[ \t]*[-\w"']/m.test(source.text.slice(0, 4096));

/** Every scalar stays text, so that the ids "01" and "no" stay as they are written. */
export function yamlOf(source: Source): unknown {
  const { text } = source;
  if (valueBySource.has(source)) return valueBySource.get(source);
  if (text.length > MAX_PARSED_LENGTH)
    throw source.error(
      `the YAML is over the limit of ${MAX_PARSED_LENGTH} characters; use JSON or a link list`,
    );
  const template = /^[^#\n]*\{\{/m.exec(text);
  const options = {
    schema: "failsafe",
    merge: true,
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: "error",
  } as const;
  try {
    const value: unknown = yaml().parse(text, options);
    // An anchor may hold itself, and the readers would follow that for ever.
    JSON.stringify(value);
    valueBySource.set(source, value);
    return value;
  } catch (error) {
    if (template)
      throw source.error("the YAML is a template; render it first", lineAt(source, template.index));
    const line = error instanceof yaml().YAMLError ? lineAt(source, error.pos[0]) : undefined;
    throw source.error(`the YAML is malformed: ${quote(messageOf(error))}`, line);
  }
}
