// A real redis-server for one test, on loopback.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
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

/** `more` are further settings, as the server's flags. */
export async function startRedis(...more: string[]) {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), "buzen-redis-"));
  const settings = { bind: "127.0.0.1", port, dir, save: "", appendonly: "no", requirepass: PASSWORD };
  const flags = [...Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]), ...more];
  const url = `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`;
  const client = new Redis(url, { lazyConnect: true }).on("error", () => {});
  let server: ChildProcess;
  let ended: Promise<unknown>;

  async function start() {
    server = spawn("redis-server", flags);
    ended = once(server, "close");
    let log = "";
    server.stdout.on("data", (piece) => (log += piece));
    await until(() => log.includes("Ready to accept connections"));
  }
  async function kill() {
    server.kill("SIGKILL");
    await ended;
  }
  async function stop() {
    client.disconnect();
    await kill();
  }
  onTestFinished(() => stop().then(() => rmSync(dir, { recursive: true, force: true })));
  await start();
  const signal = (name) => server.kill(name);
  return { url, port, place: `redis://127.0.0.1:${port}`, client, stop, signal, restart: () => kill().then(start) };
}

/** Passes a Redis's traffic on. `watch` sees each piece from a client, and may answer true to cut the line after it. */
export async function startRelay(port: number, watch: (piece: Buffer) => boolean) {
  const relay = createServer((client) => {
    const server = connect(port, "127.0.0.1").on("error", () => {});
    server.pipe(client);
    client.on("close", () => server.end()).on("error", () => {});
    client.on("data", (piece) => {
      server.write(piece);
      if (watch(piece)) client.destroy();
    });
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  onTestFinished(() => void relay.close());
  return `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${relay.address().port}`;
}
