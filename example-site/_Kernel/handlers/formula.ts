// Adds a weight after each baker's percentage, for the flour that .htaccess gives this folder.
import type { Page } from "htbake";

export const pure = true;

export default function formula(html: string, page: Page): string {
  return html.replace(/<td>([\d.]+)%<\/td>/g, (cell, percent: string) => {
    const grams = Math.round((Number(page.env.FLOUR_GRAMS) * Number(percent)) / 100);
    return `${cell}<td>${grams} g</td>`;
  });
}
