/**
 * A file that needs Bun or the system has a twin, `NAME.web.ts`, which takes its place in the edge function.
 * Each twin ends with this type, so that it fails to compile unless it has every export of the original.
 */
export type Twin<Original, Web extends Original> = Web;
