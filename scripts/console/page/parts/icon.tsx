const PATHS = {
  check: "M3 8.5l3.2 3.2L13 4.8",
  cross: "M4 4l8 8M12 4l-8 8",
  alert: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  dash: "M4 8h8",
  question: "M5.5 5.8a2.5 2.5 0 1 1 3.7 2.2C8.4 8.5 8 9 8 10M8 13v.1",
  cycle: "M13.5 8a5.5 5.5 0 1 1-1.7-4M12.5 1.5v3h-3",
  folder: "M1.8 3.5h4.4l1.5 1.8h6.5v7.7H1.8z",
  file: "M3.5 1.8h5.7l3.3 3.3v9.1h-9zM9 2v3.3h3.3",
  upload: "M8 10.5v-8M4.8 5.5L8 2.3l3.2 3.2M2.5 11v2.5h11V11",
  download: "M8 2.3v8M4.8 7.3L8 10.5l3.2-3.2M2.5 11v2.5h11V11",
  trash: "M2.5 4.2h11M6 4V2.2h4V4M4 4.5l.6 9.3h6.8l.6-9.3",
  link: "M6.8 9.2a3 3 0 0 0 4.2 0l2-2A3 3 0 0 0 8.8 3l-.6.6M9.2 6.8a3 3 0 0 0-4.2 0l-2 2A3 3 0 0 0 7.2 13l.6-.6",
  lock: "M3.5 7.2h9v6.6h-9zM5.5 7V4.7a2.5 2.5 0 0 1 5 0V7",
} as const;

export type IconName = keyof typeof PATHS;

/** Decoration: whatever it stands beside says the same in words. */
export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
