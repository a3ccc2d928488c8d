// What pages are made of.

import { fill, h } from "./dom.js";
import { inScreenWords } from "./wording.js";

export function page({ title, above, about, actions }, ...content) {
  const heading = h(
    "div",
    above && h("a.above", { href: above[1] }, above[0]),
    h("h1", title),
    about && h("p.muted", [about].flat().filter(Boolean).join(" · ")),
  );
  return h("div.page", h("header.heading", heading, h("div.actions", actions)), content);
}

export function card({ title, about, actions }, ...content) {
  const heading = h("div", h("h2", title), about && h("p.muted", about));
  return h(
    "section.card",
    title && h("header.heading", heading, h("div.actions", actions)),
    content,
  );
}

export const sideBySide = (...cards) => h("div.side-by-side", cards);

/** Headline figures, each `{label, value, unit, note}`. */
export function figures(...items) {
  const figure = ({ label, value, unit, note }) =>
    h(
      "div.figure",
      h("dt", label),
      h("dd.value", value, unit && h("small", ` ${unit}`)),
      note && h("dd.muted", note),
    );
  return h("dl.figures", items.filter(Boolean).map(figure));
}

export const section = (title, about, ...content) =>
  h("section.stack", h("div", h("h2", title), h("p.muted", about)), content);

/** Pairs of a label and a value. Those without a value are left out. */
export function facts(pairs) {
  const stated = pairs.filter(([, value]) => value != null && value !== "" && value !== false);
  return h(
    "dl.facts",
    stated.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );
}

/** Links to the views of one thing, each at `base` followed by its name. */
export function tabs(base, labels, chosen) {
  const tab = ([name, label]) =>
    h("a", { href: base + name, ariaCurrent: name === chosen ? "page" : null }, label);
  return h("nav.tabs", { ariaLabel: "Views" }, Object.entries(labels).map(tab));
}

export const badge = (text, tone = "plain") => h(`span.badge.${tone}`, text);

export const folded = (summary, ...content) =>
  h("details", h("summary", summary), h("div.stack", content));

/** Its content is loaded when it is first opened. */
export function foldedUntilAsked(summary, load) {
  const place = slot();
  const element = folded(summary, place);
  element.addEventListener("toggle", () => place.show(load), { once: true });
  return element;
}

export function empty(title, advice, ...actions) {
  return h("div.empty", h("h2", title), advice && h("p.muted", advice), h("div.actions", actions));
}

/** Each is a sentence, or one of the API's notices with its code. */
export function warnings(list) {
  if (!list?.length) return null;
  const item = (one) =>
    h("li", one.code ? [inScreenWords(one.detail), " ", h("code.muted", one.code)] : one);
  return h("ul.notice.warning", { ariaLabel: "Warnings" }, list.map(item));
}

/** The service's words for a refusal. Anything else is a fault here, and is also logged. */
export function failure(error) {
  if (error.name === "AbortError") return null;
  if (!error.code) console.error(error);
  const text = error.detail ? inScreenWords(error.detail) : error.message;
  return h("p.notice.error", { role: "alert" }, text);
}

export const anchor = (text, href) => h("a", { href }, text);

export const link = (label, href, tone = "plain") => h(`a.button.${tone}`, { href }, label);

/** While `action` runs the button is busy; if it fails, the reason floats over the page. */
export function button(label, action, tone = "plain") {
  const element = h(`button.button.${tone}`, { type: "button" }, label);
  element.addEventListener("click", () => whileBusy(element, action, float));
  return element;
}

/** The control is not disabled meanwhile, which would take the keyboard's focus from it. */
export async function whileBusy(control, action, report) {
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  try {
    await action();
  } catch (error) {
    (control.isConnected ? report : float)(failure(error));
  } finally {
    control.ariaBusy = "false";
  }
}

function float(notice) {
  if (!notice) return;
  document.querySelector(".floating")?.remove();
  const box = h(
    "div.floating",
    notice,
    button("Dismiss", () => box.remove()),
  );
  document.querySelector("main").append(box);
}

/** A place whose content is loaded, and loaded anew by `show`. Only the latest load is shown. */
export function slot(load) {
  const element = h("div.slot");
  let latest;
  element.show = async (next) => {
    const mine = (latest = Symbol());
    element.ariaBusy = "true";
    const content = await Promise.resolve().then(next).catch(failure);
    if (mine !== latest) return;
    element.ariaBusy = "false";
    fill(element, content);
  };
  if (load) element.show(load);
  return element;
}
