// Rewrites the large weights that the step before it worked out.
export const pure = true;

export default function kilograms(html: string): string {
  return html.replace(/\b(\d{4,}) g\b/g, (_, grams: string) => `${Number(grams) / 1000} kg`);
}
