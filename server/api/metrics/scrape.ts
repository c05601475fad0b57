import { Counter, Gauge, Registry } from "prom-client";
import type { Api } from "../rpc/api.ts";
import { registerGroups } from "./group-metrics.ts";

export const METRICS_CONTENT_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

export interface MetricSources {
  readonly api: Api;
  readonly limits: { readonly maxMetricGroups: number; readonly maxConnections: number };
  readonly countConnections: () => { readonly websocket: number; readonly http: number };
  /** Since 1970. */
  readonly startedAtMs: number;
}

/**
 * Each scrape fills a registry of its own, so a deleted group leaves nothing behind and one token's groups
 * cannot show in another's answer. A token with a prefix learns nothing of the daemon's other users.
 */
export function scrape(sources: MetricSources, prefix: string): Promise<string> {
  const { api, limits, countConnections, startedAtMs } = sources;
  const registry = new Registry();
  const registers = [registry];
  const show = (name: string, help: string, value: number) => new Gauge({ name, help, registers }).set(value);
  show("steinerd_ready", "1 while /readyz passes, otherwise 0.", api.readiness.status === "ready" ? 1 : 0);
  if (api.isOpen) registerGroups(registry, api.services().groups.owned.read(prefix), limits.maxMetricGroups);
  if (prefix !== "") return registry.metrics();

  const connections = new Gauge({
    name: "steinerd_connections",
    help: "Open connections.",
    labelNames: ["transport"],
    registers,
  });
  for (const [transport, count] of Object.entries(countConnections())) connections.set({ transport }, count);
  show("steinerd_max_connections", "The limit on open connections.", limits.maxConnections);

  // Not prom-client's default set, which samples the event loop all the time and fails promtool's checks.
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  const cpu = new Counter({ name: "process_cpu_seconds_total", help: "CPU time of all threads.", registers });
  cpu.inc((user + system) / 1e6);
  show("process_resident_memory_bytes", "Resident memory.", rss);
  show("process_start_time_seconds", "When the daemon started, since 1970.", startedAtMs / 1000);
  show("nodejs_heap_size_used_bytes", "The main thread's heap in use.", heapUsed);
  return Registry.merge([registry, api.activity.registry]).metrics();
}
