export const FONT_SIZE = 11;
export const FONT_FAMILY = "Inter, system-ui, sans-serif";
export const FONT = `${FONT_SIZE}px ${FONT_FAMILY}`;

/** A colour of styles/theme.css, in the scheme that holds now. */
export function colour(name: "accent" | "band" | "card" | "grid" | "hot" | "muted" | "bad"): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
