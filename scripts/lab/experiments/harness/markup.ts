/** Text that stays text inside an HTML or SVG element, or a quoted attribute. */
export function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (special) => `&#${special.charCodeAt(0)};`);
}
