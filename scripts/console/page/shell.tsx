/** What every view has around it. */
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Health } from "../../../shared/http/schemas/schemas.ts";
import { requestJson } from "./api/request.ts";
import { keyId, lock, token } from "./api/session.ts";
import { Buckets } from "./buckets/buckets.tsx";
import { useHealth } from "./buckets/use-health.ts";
import { ObjectView } from "./object/object.tsx";
import { Objects } from "./objects/objects.tsx";
import { Tray } from "./objects/tray.tsx";
import { focusTitle } from "./parts/focus.ts";
import { Icon } from "./parts/icon.tsx";
import { Await } from "./parts/notices.tsx";
import { Questions } from "./parts/question.tsx";
import { Badge } from "./parts/state.tsx";
import { hrefOf, type Place, place } from "./place.ts";
import { ScrubView } from "./scrub/scrub.tsx";
import { type Loaded, useLoad } from "./use-load.ts";

const TABS: Readonly<Record<string, Place>> = {
  Buckets: { view: "buckets" },
  Objects: { view: "objects", prefix: "" },
  Scrub: { view: "scrub" },
};

export function Shell() {
  const health = useHealth();
  return <Frame here={place.value} tabs={TABS} status={<Status health={health} />} health={health} />;
}

/** A scoped key has only the objects under its prefix, and is taken there from any other place. */
export function KeyShell() {
  const scope = useLoad((signal) => requestJson<{ prefix: string }>("GET", "/console/scope", { signal }), []);
  const asked = place.value;
  const name = asked.view === "object" ? asked.key : asked.view === "objects" ? asked.prefix : undefined;
  return (
    <Await loaded={scope}>
      {({ prefix }) => {
        const home: Place = { view: "objects", prefix };
        return (
          <Frame
            here={name?.startsWith(prefix) ? asked : home}
            tabs={{ Objects: home }}
            status={<code>{keyId.value}</code>}
          />
        );
      }}
    </Await>
  );
}

interface FrameProps {
  readonly here: Place;
  readonly tabs: typeof TABS;
  readonly status: ComponentChildren;
  readonly health?: ReturnType<typeof useHealth>;
}

function Frame({ here, tabs, status, health }: FrameProps) {
  const href = hrefOf(here);
  const section = here.view === "object" ? "objects" : here.view;
  const previous = useRef(href);
  useEffect(() => {
    document.title = `${document.querySelector("h1")?.textContent} · anyk`;
    if (previous.current !== href) focusTitle();
    previous.current = href;
  }, [href]);

  return (
    <>
      <header>
        <span class="brand">
          <img src="/console/icon.svg" alt="" width={26} height={26} />
          anyk
        </span>
        <nav aria-label="Views">
          {Object.entries(tabs).map(([name, to]) => (
            <a href={hrefOf(to)} aria-current={to.view === section ? "page" : undefined}>
              {name}
            </a>
          ))}
        </nav>
        <span class="status" role="status">
          {status}
        </span>
        {token.value && (
          <button type="button" class="plain" onClick={lock}>
            <Icon name="lock" />
            Sign out
          </button>
        )}
      </header>
      <main key={href}>
        {here.view === "buckets" && health && <Buckets health={health} />}
        {here.view === "objects" && (
          <Objects prefix={here.prefix} trail={here.trail ?? []} order={here.order} />
        )}
        {here.view === "object" && <ObjectView objectKey={here.key} health={health?.value} />}
        {here.view === "scrub" && <ScrubView id={here.id} />}
      </main>
      <Tray />
      <Questions />
    </>
  );
}

function Status({ health: { value, error } }: { health: Loaded<Health> }) {
  if (error !== undefined) return <Badge state="unavailable">no answer</Badge>;
  if (!value) return null;
  const up = value.buckets.filter(({ state }) => state === "up").length;
  return (
    <Badge state={value.status}>
      {up} of {value.buckets.length} up{value.status !== "ok" && `, ${value.status}`}
    </Badge>
  );
}
