// What `buzen analyze` does.
import { ModelFileError } from "../../io/place.js";
import { type Dimension, parseQuantity } from "../../io/units.js";
import type { Analysis, AnalyzeOptions } from "../../measure/analysis/analysis-types.js";
import { analyzeLog, checkAnalyzeOptions } from "../../measure/analysis/analyze.js";
import { fitModel, fitSummary } from "../../measure/fit/fit.js";
import type { Fit } from "../../measure/fit/fit-types.js";
import type { LogOptions } from "../../measure/logs/log-types.js";
import { readLogStream } from "../../measure/logs/read-log.js";
import { ModelError } from "../../model/error.js";
import { show } from "../../model/wording.js";
import { CommandError } from "../errors.js";
import { nameOfInput } from "../input.js";
import { writeOutput } from "../output.js";
import { print, printData, printJson, printNote, printWarnings } from "../print.js";
import { checkNotInput } from "../same-file.js";
import { formatAnalysis } from "./analysis-report.js";
import { formatFit } from "./fit-report.js";
import { numberFlag, perStationFlag } from "./flags.js";
import { streamLog } from "./log-input.js";

export interface AnalyzeFlags
  extends Omit<LogOptions, "exclude">,
    Partial<Record<"from" | "to" | "users" | "thinkTime" | "throughput" | "exclude" | "reference" | "output", string>> {
  servers?: string[];
  fit?: boolean;
  json?: boolean;
}

interface Outcome {
  analysis?: Analysis;
  fit?: Fit;
  inSeconds: boolean;
}

export async function analyzeFile(path: string, flags: AnalyzeFlags): Promise<void> {
  const { output } = flags;
  if (output === "-" && flags.json) throw new CommandError("--json and -o - both need stdout. Give -o a file name.");
  await checkNotInput(output, path);
  const { analysis, fit, inSeconds } = await measure(path, flags);
  if (fit && output !== undefined) {
    const { writeModel } = await import("../../io/write.js");
    const notes = fit.undetermined.map((note) => `# - ${note}\n`).join("");
    const text = `# Fitted to measurements, which cannot determine:\n${notes}${writeModel(fit.model, { units: inSeconds })}`;
    if (output === "-") return printData(text);
    await writeOutput(output, text);
  }
  if (flags.json) printJson(analysis ? { ...analysis, fit } : fit);
  else print([analysis && formatAnalysis(analysis), fit && formatFit(fit, inSeconds)].filter(Boolean).join("\n\n"));
  if (output !== undefined) printNote(`Wrote the model to ${output}.`);
}

async function measure(path: string, flags: AnalyzeFlags): Promise<Outcome> {
  const { options, throughput, hasUnits } = readFlags(flags);
  checkAnalyzeOptions(options);
  try {
    const read = await readLogStream(streamLog(path), options);
    const { log } = read;
    if (hasUnits && !log.inSeconds && log.format !== "summary")
      printWarnings(["The file has no unit, so its times are taken as seconds. If they are not, set --unit."]);
    const inSeconds = log.inSeconds || hasUnits;
    let analysis: Analysis | undefined;
    let fit: Fit | undefined;
    if (log.format === "summary") {
      if (flags.from ?? flags.to) throw new CommandError("--from and --to cut a log, but this is a table of averages.");
      printWarnings(read.warnings);
      fit = fitSummary(log, {
        servers: options.servers,
        users: options.users,
        thinkTime: options.thinkTime,
        throughput,
      });
    } else {
      if (throughput !== undefined)
        throw new CommandError("--throughput is for a table of utilizations. A log has its own.");
      analysis = analyzeLog({ ...read, log: { ...log, inSeconds } }, options);
      printWarnings(analysis.warnings);
      if (flags.fit || flags.output !== undefined) fit = fitModel(analysis, { servers: options.servers });
    }
    printWarnings(fit?.warnings ?? []);
    return { analysis, fit, inSeconds };
  } catch (error) {
    throw error instanceof ModelError ? locate(error, nameOfInput(path)) : error;
  }
}

function readFlags(flags: AnalyzeFlags): { options: AnalyzeOptions; throughput?: number; hasUnits: boolean } {
  let hasUnits = false;
  const read = (text: string | undefined, dimension: Dimension, flag: string): number | undefined => {
    const quantity = text === undefined ? undefined : parseQuantity(text, dimension, flag);
    hasUnits ||= quantity?.hasUnit === true;
    return quantity?.value;
  };
  const { unit, dates, stamp, reference } = flags;
  const options: AnalyzeOptions = {
    ...{ unit, dates, stamp, reference },
    exclude: flags.exclude === undefined ? undefined : patternOf(flags.exclude),
    servers: perStationFlag(flags.servers, "--servers", (text, flag) =>
      /^inf(inite)?$/i.test(text) ? "infinite" : numberFlag(text, flag),
    ),
    from: read(flags.from, "time", "--from"),
    to: read(flags.to, "time", "--to"),
    users: read(flags.users, "number", "--users"),
    thinkTime: read(flags.thinkTime, "time", "--think-time"),
  };
  const throughput = read(flags.throughput, "rate", "--throughput");
  return { options, throughput, hasUnits };
}

function patternOf(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch {
    throw new CommandError(`--exclude must be a regular expression, got ${show(text)}.`);
  }
}

/** Moves a message's "Line 7" beside the file's name, as for a model file. */
function locate({ message }: ModelError, fileName: string): ModelError {
  const [prefix = "", line] = /^Line (\d+): /.exec(message) ?? [];
  return new ModelFileError(new ModelError(message.slice(prefix.length)), fileName, line ? Number(line) : undefined);
}
