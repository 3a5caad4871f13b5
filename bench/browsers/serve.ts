// A plain static server on the loopback address. It sends no special headers unless it is given some.
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { text } from "node:stream/consumers";

export interface Site {
  /** Ends in a slash. */
  url: string;
  close(): void;
}

interface ServeOptions {
  headers?: Record<string, string>;
  /** Takes the body of each POST. */
  onReport?(body: string): void;
}

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

export async function serve(folder: string, { headers, onReport }: ServeOptions = {}): Promise<Site> {
  const server = createServer(async (request, response) => {
    if (request.method === "POST") {
      onReport?.(await text(request));
      return response.end();
    }
    // Parsing the address resolves every "..", so the path stays inside the folder.
    const path = new URL(request.url ?? "/", "http://localhost").pathname.replace(/\/$/, "/index.html");
    const body = await readFile(join(folder, path)).catch(() => undefined);
    return response.writeHead(body ? 200 : 404, { "Content-Type": TYPES[extname(path)] ?? "", ...headers }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
