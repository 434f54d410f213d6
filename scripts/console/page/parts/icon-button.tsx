import { Icon, type IconName } from "./icon.tsx";

/** A button in a row. A screen reader hears `subject` too, since every row has the same buttons. */
export function IconButton(props: { icon: IconName; verb: string; subject: string; onClick(): void }) {
  const { icon, verb, subject, onClick } = props;
  return (
    <button type="button" class="plain" title={verb} aria-label={`${verb} ${subject}`} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}
