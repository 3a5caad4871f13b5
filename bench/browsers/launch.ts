// Starts the machine's own browsers, headless, with a new profile and no traffic but that to the loopback server.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

export interface Browser {
  name: string;
  /** What it may be called on PATH. */
  commands: string[];
  /** Sets up a profile folder, and returns the arguments that use it. */
  prepare(profile: string): string[];
}

export const CHROMIUM_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

const FIREFOX_PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.normandy.enabled": false,
  "browser.aboutwelcome.enabled": false,
  "browser.newtabpage.enabled": false,
  "browser.region.network.url": "",
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "browser.startup.homepage_override.mstone": "ignore",
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
};

export const CHROMIUM: Browser = {
  name: "Chromium",
  commands: ["chromium", "chromium-browser", "google-chrome"],
  prepare: (profile) => [
    "--headless",
    ...CHROMIUM_FLAGS,
    `--user-data-dir=${profile}`,
    // Chromium will not start as root with its sandbox on.
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ],
};

export const FIREFOX: Browser = {
  name: "Firefox",
  commands: ["firefox-esr", "firefox"],
  prepare(profile) {
    const lines = Object.entries(FIREFOX_PREFERENCES).map((pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});`);
    writeFileSync(join(profile, "user.js"), lines.join("\n"));
    return ["--headless", "--no-remote", "--profile", profile];
  },
};

export function findOnPath({ commands }: Browser): string | undefined {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  return commands.flatMap((command) => folders.map((folder) => join(folder, command))).find(existsSync);
}

/** Keeps a page open until `outcome` settles, and then closes the browser. */
export async function visit<Outcome>(
  browser: Browser,
  executable: string,
  url: string,
  outcome: Promise<Outcome>,
): Promise<Outcome> {
  const profile = mkdtempSync(join(tmpdir(), "buzen-browser-"));
  const child = spawn(executable, [...browser.prepare(profile), url], { stdio: "ignore" });
  const exited = once(child, "exit");
  try {
    const early = exited.then(() => Promise.reject(new Error(`${browser.name} closed before the page reported.`)));
    return await Promise.race([outcome, early]);
  } finally {
    child.kill();
    await exited;
    // Its child processes may write to the profile for a moment longer. Only the asynchronous call looks again.
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}
