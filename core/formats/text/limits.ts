/** A little under the longest string that V8 can hold. It also bounds what a packed file unpacks to. */
export const MAX_FILE_BYTES = 500_000_000;

/** Of GML lists, XML elements, and JSON arrays and objects. Real maps stay under ten. */
export const MAX_NESTING = 100;

/** JSON is parsed whole, and each value takes tens of bytes however short it is spelled. */
export const MAX_JSON_VALUES = 30_000_000;

/** Distinct attribute names on one node, or over all links. */
export const MAX_ATTRIBUTES = 1000;

/** Composing a run of accents takes time quadratic in its length. */
export const MAX_ACCENT_RUN = 200;

/** Of YAML and DOT, whose parsers take about a second and 100 MB for each million characters. */
export const MAX_PARSED_LENGTH = 10_000_000;
