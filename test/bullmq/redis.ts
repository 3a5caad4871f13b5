// A real redis-server for one test, on loopback.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { Redis } from "ioredis";
import { onTestFinished } from "vitest";
import { until } from "../cli/sweep-folder.js";

export const hasRedis = !spawnSync("redis-server", ["--version"]).error;
if (!hasRedis) process.stderr.write("SKIPPED: the tests of sweeps across machines need redis-server on the PATH.\n");

export const PASSWORD = "s3cret/pass";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export async function startRedis() {
  const port = await freePort();
  const settings = { bind: "127.0.0.1", port, save: "", appendonly: "no", requirepass: PASSWORD };
  const server = spawn(
    "redis-server",
    Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]),
  );
  const ended = once(server, "close");
  let log = "";
  server.stdout.on("data", (piece) => (log += piece));
  const url = `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`;
  const client = new Redis(url, { lazyConnect: true });
  async function stop() {
    client.disconnect();
    server.kill("SIGKILL");
    await ended;
  }
  onTestFinished(stop);
  await until(() => log.includes("Ready to accept connections"));
  return { url, place: `redis://127.0.0.1:${port}`, client, stop };
}
