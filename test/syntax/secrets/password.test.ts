import { expect, test } from "bun:test";
import fc from "fast-check";
import { verifyPassword } from "../../../src/syntax/secrets/password.ts";
import { fromText } from "../../../src/syntax/text/bytes.ts";

const PASSWORD = fromText("pässword");
const LONG = "a".repeat(80);

// Written by htpasswd, and the $1$ one by openssl.
const ENTRIES = [
  ["$2y$04$jJ8qn7VaXj3BsqF8OO7Pne/P0KktvgROxnFnqo4OAZuI76z7f33RS", PASSWORD],
  ["$2a$04$jJ8qn7VaXj3BsqF8OO7Pne/P0KktvgROxnFnqo4OAZuI76z7f33RS", PASSWORD],
  ["$2y$04$A2zKwEl/qWGPkQDQ6e/vSeqj5aHHbVHWD72lfe8dqigc.vOg9frTK", ""],
  ["$2y$04$liMypkeysQtdI6JOy.YeB.ZrO4mVT8SRs9f7tRPT4vxAitI5V5FdK", LONG],
  ["$apr1$DzaWPkT/$P7HJVR8pFBqypEACR5AQ/.", PASSWORD],
  ["$1$1WqjVsIk$UqzZ6QRzBUxwezNcbs/Mb0", PASSWORD],
  ["{SHA}I7dElEdfX4dJgLdnbVEeI9iG2mQ=", PASSWORD],
  ["RSrlc0puD4uvE", PASSWORD],
  ["$5$xyJgvMBEkg3OH6PW$tApxsRSh7slu3ou/mC6b.Or3HENUfqMvFjysXFaABA4", PASSWORD],
  [
    "$6$Y03jc5kOy2UquN5q$y786NNxn63A8vGEiZYmHBhTliTC2aZkDupdsynzDRhC5MeW7lH5C26Bcj1TSaYt90rTTs5jio4xeaCoU4sXNg0",
    PASSWORD,
  ],
  [
    "$6$rounds=1000$zktBuu4IVNafIdRa$x7e3lK8YWqGQYZga63QFycwAZZTvhFCihv8bymMm82sYRCUm1WdGqeeIebFnFNKt0s7tMJsxkFGjzcGmkP4st1",
    LONG,
  ],
];

test.each(ENTRIES)("%s accepts its password alone", (hash, password) => {
  expect(verifyPassword(password, hash)).toBe(true);
  expect(verifyPassword(`x${password}`, hash)).toBe(false);
  expect(verifyPassword(password, hash.slice(0, -1))).toBe(false);
});

test("plain text and malformed hashes match nothing", () => {
  const prefix = fc.constantFrom("", "$2y$04$", "$apr1$", "$1$", "{SHA}", "$5$", "$6$rounds=", "$y$");
  const property = fc.property(
    prefix,
    fc.string({ maxLength: 14 }),
    (start, text) => !verifyPassword(text, start + text),
  );
  fc.assert(property, { seed: 1 });
});
