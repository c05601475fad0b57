import { readFile } from "node:fs/promises";
import { type Answer, failure } from "./refusals.ts";

const FOLDER = new URL("../../../../dist/dashboard/", import.meta.url);

/** Only the page's own files may run or load, it talks only to this daemon, and no text can become markup. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

function fileAnswer(name: string, type: string): () => Promise<Answer> {
  const headers = {
    "content-type": `${type}; charset=utf-8`,
    "content-security-policy": CONTENT_SECURITY_POLICY,
    "referrer-policy": "no-referrer",
  };
  let body: string | undefined;
  return async () => {
    body ??= await readFile(new URL(name, FOLDER), "utf8").catch(() => undefined);
    if (body === undefined) return failure(404, "the dashboard's files cannot be read; run npm run build");
    return { status: 200, body, headers };
  };
}

/** The built page, by path. It holds no data, and no request's text ever becomes a file name. */
export const dashboardFiles: ReadonlyMap<string, () => Promise<Answer>> = new Map([
  ["/", fileAnswer("index.html", "text/html")],
  ["/dashboard/page.js", fileAnswer("page.js", "text/javascript")],
  ["/dashboard/page.css", fileAnswer("page.css", "text/css")],
  ["/dashboard/icon.svg", fileAnswer("icon.svg", "image/svg+xml")],
]);
