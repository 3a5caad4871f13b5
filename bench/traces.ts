// Time and peak memory of `buzen analyze` on ten million rows or spans of each kind of log.
import { spawn } from "node:child_process";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { publish } from "./harness/report.js";

const ROWS = 10_000_000;
const MEMORY_TARGET_MB = 500;
const COMMAND = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
/** Makes the command report what it used, as it exits. */
const REPORT_USAGE =
  'data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))';

interface Kind {
  name: string;
  header: string;
  flags?: readonly string[];
  rowsPerRequest: number;
  /** The rows of a request that starts at `start` and takes `took`, both in milliseconds. */
  rows(start: number, took: number, id: number): string;
}

const KINDS: readonly Kind[] = [
  {
    name: "pairs",
    header: "arrival_ms,completion_ms",
    rowsPerRequest: 1,
    rows: (start, took) => `${start},${start + took}\n`,
  },
  {
    name: "pairs, with stations",
    header: "arrival_ms,completion_ms,station",
    rowsPerRequest: 1,
    rows: (start, took) => `${start},${start + took},db\n`,
  },
  {
    name: "pairs, with stations and job ids",
    header: "arrival_ms,completion_ms,station,job",
    rowsPerRequest: 1,
    rows: (start, took, id) => `${start},${start + took},s${id % 3},r${id}\n`,
  },
  {
    name: "events, with job ids",
    header: "time_ms,station,event,job",
    rowsPerRequest: 2,
    rows: (start, took, id) => `${start},s${id % 3},arrival,r${id}\n${start + took},s${id % 3},departure,r${id}\n`,
  },
  {
    name: "JMeter, 17 columns",
    header:
      "timeStamp,elapsed,label,responseCode,responseMessage,threadName,dataType,success,failureMessage,bytes," +
      "sentBytes,grpThreads,allThreads,URL,Latency,IdleTime,Connect",
    rowsPerRequest: 1,
    rows: (start, took, id) =>
      `1741${1e8 + start},${took},page,200,OK,Users 1-${id % 100},text,true,,512,128,100,100,null,9,0,1\n`,
  },
  {
    name: "k6, every row a request",
    header: "metric_name,timestamp,metric_value,expected_response,method,name,status",
    rowsPerRequest: 1,
    rows: (start, took) => `http_req_duration,1741${1e8 + start + took},${took},true,GET,page,200\n`,
  },
  {
    name: "Zipkin spans, four to a trace",
    header: "",
    flags: ["--servers", "db=64"],
    rowsPerRequest: 4,
    rows(start, took, id) {
      const spans = ["web", "app", "db", "db"].map(
        (service, at) =>
          `{"traceId":"${id}","id":"s${at}",${at ? `"parentId":"s${Math.min(at - 1, 1)}",` : ""}"name":"page",` +
          `"timestamp":1741${1e8 + start}${100 + 100 * at},"duration":${(1000 * took) >> (2 * at)},` +
          `"localEndpoint":{"serviceName":"${service}"}}`,
      );
      return `[${spans}]\n`;
    },
  },
];

/** Durations cycle through 1 to 400 ms, so their mean is known, and ends and starts are out of order. */
const durationOf = (id: number): number => 1 + ((id * 37) % 400);
const MEAN_SECONDS = 0.2005;

function* logOf(kind: Kind, written: { bytes: number }): Generator<string> {
  const requests = ROWS / kind.rowsPerRequest;
  let piece = `${kind.header}\n`;
  for (let id = 0; id < requests; id++) {
    piece += kind.rows(5 * id + (id % 7) * 3, durationOf(id), id);
    if (piece.length < 65_536 && id < requests - 1) continue;
    written.bytes += piece.length;
    yield piece;
    piece = "";
  }
}

async function measure(kind: Kind): Promise<{ megabytes: number; seconds: number; peak: number }> {
  const child = spawn(process.execPath, [
    "--import",
    REPORT_USAGE,
    COMMAND,
    "analyze",
    "-",
    "--json",
    ...(kind.flags ?? []),
  ]);
  const written = { bytes: 0 };
  const [output, notes] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    pipeline(logOf(kind, written), child.stdin),
  ]);
  const { completions, responseTime } = JSON.parse(output || "{}");
  if (completions !== ROWS / kind.rowsPerRequest || !(Math.abs(responseTime / MEAN_SECONDS - 1) < 1e-9)) {
    throw new Error(`${kind.name}: ${completions} completions with a response time of ${responseTime}. ${notes}`);
  }
  const usage: NodeJS.ResourceUsage = JSON.parse(notes.slice(notes.lastIndexOf("{")));
  return {
    megabytes: written.bytes / 1e6,
    seconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6,
    peak: (usage.maxRSS * 1024) / 1e6,
  };
}

export async function run(): Promise<void> {
  const rows: string[][] = [];
  for (const kind of KINDS) {
    const { megabytes, seconds, peak } = await measure(kind);
    if (peak > MEMORY_TARGET_MB) console.error(`${kind.name}: over the target of ${MEMORY_TARGET_MB} MB.`);
    rows.push([kind.name, `${megabytes.toFixed(0)} MB`, `${seconds.toFixed(1)} s`, `${peak.toFixed(0)} MB`]);
  }
  publish("docs/measuring.md", "traces", { header: ["ten million", "text", "processor time", "peak memory"], rows });
}
