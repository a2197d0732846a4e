import { expect, it } from "vitest";
import { EXPIRES, policyOf, UNTIL_EXPIRY } from "./stack.ts";

const LINKS = [
  { to: "store", access: "write" },
  { to: "store/scratch", access: "write" },
  "store/logs",
  { to: "store/payroll", deny: ["*"] },
];

it.each([
  [undefined, "aws"],
  ["eu-west-1", "aws"],
  ["cn-northwest-1", "aws-cn"],
  ["us-gov-west-1", "aws-us-gov"],
  ["us-iso-east-1", "aws-iso"],
  ["us-isob-east-1", "aws-iso-b"],
  ["eu-isoe-west-1", "aws-iso-e"],
  ["us-isof-south-1", "aws-iso-f"],
  ["eusc-de-east-1", "aws-eusc"],
  ["${REGION}", "aws"],
  ["${REGION:-us-gov-east-1}", "aws-us-gov"],
])("puts every ARN for the region %s in the partition %s", (region, partition) => {
  const { Statement } = JSON.parse(policyOf(LINKS, { region }));
  const starts = Statement.flatMap(({ Resource }) => Resource).map((arn) => arn.split(":::")[0]);
  expect(new Set(starts)).toEqual(new Set([`arn:${partition}:s3`]));
});

it("ends every Allow, and no Deny, when a link expires", () => {
  const links = [{ ...LINKS[0], expires: EXPIRES }, ...LINKS.slice(1)];
  const { Statement } = JSON.parse(policyOf(links, { file: UNTIL_EXPIRY }));
  const ending = { DateLessThan: { "aws:CurrentTime": EXPIRES } };
  for (const { Effect, Condition } of Statement) {
    expect(Condition).toEqual(Effect === "Allow" ? ending : undefined);
  }
  expect(policyOf(links)).not.toContain("Condition");
});
