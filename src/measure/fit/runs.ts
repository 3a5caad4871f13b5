// Checks measurements, and fills in what the response-time law gives.
import { ModelError } from "../../model/error.js";
import { MAX_POPULATION } from "../../model/limits.js";
import { AMOUNT, checkFields, isRecord, obeys, POSITIVE, type Rule } from "../../model/rules.js";
import { show, showCount, showFigure } from "../../model/wording.js";
import { checkLaw } from "../analysis/law.js";
import { MAX_MEASUREMENTS } from "../logs/summary.js";
import { checkOptional } from "../options.js";
import type { Run } from "./draft.js";
import type { FitOptions } from "./fit-types.js";

const USERS: Rule = {
  ...POSITIVE,
  least: 0.5,
  most: MAX_POPULATION,
  wants: `a number from 1 to ${showCount(MAX_POPULATION)}`,
};
const SHARE: Rule = { ...AMOUNT, most: 1, wants: "a share from 0 to 1" };
/** With this many requests in progress for each user, the cause is a unit, not the test. */
const IMPOSSIBLE = 2;

export function checkRuns(measurements: readonly unknown[], options: FitOptions): Run[] {
  if (!measurements.length || measurements.length > MAX_MEASUREMENTS) {
    throw new ModelError(
      `A fit takes from 1 to ${showCount(MAX_MEASUREMENTS)} measurements, got ${measurements.length}.`,
    );
  }
  const runs = measurements.map((given, index) => checkRun(given, `Measurement ${index + 1}`, options));
  const open = runs.findIndex(({ users }) => users === undefined);
  if (open >= 0 && runs.some(({ users }) => users !== undefined)) {
    throw new ModelError(`Measurement ${open + 1} has no users, but others have. Give them for all or for none.`);
  }
  return withThinkTime(runs);
}

function checkRun(given: unknown, owner: string, options: FitOptions): Run {
  if (!isRecord(given)) {
    throw new ModelError(
      `${owner} must be an object with users, throughput, responseTime or utilization, got ${show(given)}.`,
    );
  }
  checkFields(given, ["users", "thinkTime", "throughput", "responseTime", "utilization"], owner);
  const thinkTime = checkOptional(AMOUNT, given.thinkTime ?? options.thinkTime, `${owner}: thinkTime`);
  const responseTime = checkOptional(POSITIVE, given.responseTime, `${owner}: responseTime`);
  let users = checkWithin(USERS, given.users ?? options.users, `${owner}: users`);
  let throughput = checkOptional(POSITIVE, given.throughput ?? options.throughput, `${owner}: throughput`);
  const cycle = responseTime === undefined || thinkTime === undefined ? undefined : responseTime + thinkTime;
  if (cycle && throughput) users ??= Math.max(1, throughput * cycle);
  if (cycle && users && given.utilization) throughput ??= users / cycle;
  if (throughput === undefined && responseTime === undefined) {
    throw new ModelError(`${owner} has neither a throughput nor a response time. Give at least the throughput.`);
  }
  if (users && throughput && responseTime && throughput * responseTime > IMPOSSIBLE * users) {
    throw new ModelError(
      `${owner}: ${showFigure(users)} users cannot reach a throughput of ${showFigure(throughput)} at a response time ` +
        `of ${showFigure(responseTime)}. Are the units the same? A table's header can name them, as in "response time (ms)".`,
    );
  }
  return {
    users: users && Math.round(users),
    thinkTime,
    throughput,
    responseTime,
    utilization: checkShares(given.utilization, owner),
  };
}

function checkShares(given: unknown, owner: string): Run["utilization"] {
  if (given === undefined) return undefined;
  if (!isRecord(given)) throw new ModelError(`${owner}: utilization must be {station: share}, got ${show(given)}.`);
  const shares = Object.entries(given).map(([name, share]) => [
    name,
    checkWithin(SHARE, share ?? null, `${owner}: the utilization of ${show(name)}`),
  ]);
  return shares.length ? Object.fromEntries(shares) : undefined;
}

/** For a narrow range, whose breach no other unit would mend. */
function checkWithin(rule: Rule, value: unknown, subject: string): number | undefined {
  if (value === undefined) return undefined;
  if (obeys(rule, value)) return value;
  throw new ModelError(`${subject} must be ${rule.wants}, got ${show(value)}.`);
}

/** Gives runs that lack a think time the middle one of those that the runs have or imply. */
function withThinkTime(runs: readonly Run[]): Run[] {
  const impliedBy = ({ users, throughput, responseTime }: Run): number | never[] =>
    users && throughput && responseTime ? Math.max(0, users / throughput - responseTime) : [];
  const known = runs.flatMap((run) => run.thinkTime ?? impliedBy(run)).sort((a, b) => a - b);
  return runs.map((run) => ({ ...run, thinkTime: run.thinkTime ?? known.at(known.length >> 1) }));
}

/** One warning for all the runs that break the response-time law. */
export function lawWarnings(runs: readonly Run[]): string[] {
  const verdicts = runs.flatMap(({ users, throughput, responseTime, thinkTime }) => {
    const law =
      users && throughput && responseTime && checkLaw({ throughput, responseTime, inSeconds: false }, users, thinkTime);
    return law && !law.agrees ? [law.verdict] : [];
  });
  const more = verdicts.length > 1 ? ` The same goes for ${verdicts.length - 1} more of the runs.` : "";
  return verdicts.slice(-1).map((verdict) => verdict + more);
}
