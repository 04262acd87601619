// Names that Vercel's adapter and its configuration must agree on.

/** Marks the function's own request for a file, which does not run it again. Such a file holds nothing private. */
export const FILE_HEADER = "x-htbake-file";

/** The host's variables that the adapter reads. */
export const VARIABLES = [
  "VERCEL_ENV",
  "VERCEL_URL",
  "VERCEL_BRANCH_URL",
  "VERCEL_PROJECT_PRODUCTION_URL",
  "VERCEL_AUTOMATION_BYPASS_SECRET",
];
