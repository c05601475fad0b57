// The command `npm run simulation`.
import { Command, InvalidArgumentError } from "commander";
import { describeEntries, describeFailure } from "./report.ts";
import { simulate } from "./simulate.ts";

function positiveInteger(text) {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number above 0.");
}

const options = new Command("npm run simulation --")
  .option("--seed <number>", "chooses everything that happens", positiveInteger, 1)
  .option("--faults <count>", "how many faults", positiveInteger, 1000)
  .option("--round <number>", "runs only this round of the seed", positiveInteger)
  .option("--trace", "prints every event")
  .option("--keep-going", "goes on after a round has failed")
  .parse()
  .opts();

const { failedCount, summary } = await simulate(options, (result) => {
  if (options.trace) console.log(describeEntries(result.entries).join("\n"));
  if (result.complaints.length === 0) return true;
  console.log(describeFailure(result));
  return options.keepGoing === true;
});
console.log(summary);
process.exitCode = failedCount > 0 ? 1 : 0;
