// Starts the page: ties the address, the panes and the keys together.

import { Detail } from "./detail.js";
import { badge, byId, fill, html } from "./dom.js";
import { FilterBar } from "./filter_bar.js";
import { suggestions } from "./filter_fields.js";
import { compileFilter } from "./filter_parser.js";
import { baseName, counted, grouped } from "./format.js";
import { drawHelp } from "./help.js";
import { bindKeys } from "./keys.js";
import { Ladder } from "./ladder.js";
import { MessageList } from "./message_list.js";
import { drawOverview } from "./overview.js";
import { PolicyPane } from "./policy.js";
import { loadReport } from "./report.js";
import { currentRoute, linkTo, navigate, rewriteRoute } from "./route.js";
import { makeDraggable } from "./splitter.js";
import { restoreTheme, toggleTheme } from "./theme.js";

class Page {
  selected = null;
  /** The filter in force. It is null until the messages have been shown. */
  filter = null;

  constructor(report) {
    const select = (message) => this.select(message);
    this.report = report;
    this.list = new MessageList(select);
    this.ladder = new Ladder(select);
    this.detail = new Detail(report);
    this.policy = new PolicyPane(report);
    this.filterBar = new FilterBar({
      compile: (text) => compileFilter(text, report),
      suggest: (field) => suggestions(field, report),
      onApply: (filter) => {
        navigate({ view: "messages", filter });
        byId("list").focus();
      },
    });
  }

  get route() {
    return {
      view: this.selected ? null : "messages",
      filter: this.filter,
      frame: this.selected?.anchor,
    };
  }

  follow(route) {
    const { view, filter, frame, finding, association } = route;
    const isOverview = !(view === "messages" || filter || frame || finding || association);
    byId("overview").hidden = !isOverview;
    byId("messages").hidden = isOverview;
    this.notify(null);
    if (isOverview) byId("overview").focus();
    else this.#showMessages(route);
    this.#drawTabs();
  }

  #showMessages(route) {
    const { report } = this;
    const finding = report.findings.find(({ number }) => String(number) === route.finding);
    const association = report.associations.find(({ key }) => key === route.association);
    const ofAssociation =
      association && (association.findings[0]?.subject ?? association.rungs[0]?.message);
    const named = finding?.subject ?? report.messageAt(route.frame) ?? ofAssociation;
    // A frame taken from Wireshark often holds only the headers, and the body follows.
    const target = named ?? report.messages.find(({ frame }) => frame > Number(route.frame));
    const kind = ["finding", "frame", "association"].find((name) => route[name]);
    if (kind && !target) this.notify(`This report has no ${kind} ${route[kind]}.`);
    else if (kind && !named)
      this.notify(`No message of this report ends in frame ${route.frame}. This is the next.`);

    // A link that names no filter leaves the present one, unless that hides its target.
    const keepsFilter = kind && !route.filter && (!target || this.list.messages.includes(target));
    this.#applyFilter((keepsFilter ? this.filter : route.filter) ?? "");
    const { messages } = this.list;
    const fallback = messages.includes(this.selected) ? this.selected : messages[0];
    this.#show(target ?? fallback ?? null, finding);
    if (association) this.ladder.select(this.selected, false);
    if (!byId("messages").contains(document.activeElement)) byId("list").focus();
  }

  #applyFilter(filter) {
    const test = this.filterBar.set(filter);
    if (filter === this.filter) return;
    const all = this.report.messages;
    const passed = test ? all.filter(test) : [];
    const total = counted(all.length, "message");
    this.filter = filter;
    this.list.show(passed);
    fill(byId("match-count"), filter ? `${grouped(passed.length)} of ${total}` : total);
  }

  select(message) {
    if (!message || message === this.selected) return;
    this.#show(message);
    rewriteRoute(this.route);
    this.#drawTabs();
  }

  #show(message, finding) {
    this.selected = message;
    this.list.select(message);
    this.ladder.select(message);
    this.detail.show(message, finding);
    this.policy.show(message);
  }

  /** What was left out of the report is always said. */
  notify(text) {
    const notice = [text, this.report.omission].filter(Boolean).join(" ");
    fill(byId("notice"), notice).hidden = !notice;
  }

  #drawTabs() {
    const tab = (view, route, ...label) =>
      html("a", { href: linkTo(route), "aria-current": byId(view).hidden ? null : "page" }, label);
    fill(
      byId("tabs"),
      tab("overview", { view: "overview" }, "Overview"),
      tab("messages", this.route, "Messages", badge("", grouped(this.report.messages.length))),
    );
  }
}

async function start() {
  restoreTheme();
  const report = await loadReport();
  const page = new Page(report);
  const inputs = report.inputs.map(baseName).join(", ");
  document.title = `${inputs} - npcftrace`;
  fill(byId("inputs"), inputs);
  drawOverview(report);
  drawHelp(report, bindKeys(page));
  document.querySelectorAll(".splitter").forEach(makeDraggable);
  byId("theme").addEventListener("click", toggleTheme);
  addEventListener("hashchange", () => page.follow(currentRoute()));
  page.follow(currentRoute());
}

start().catch((error) => {
  fill(
    byId("notice"),
    `The report cannot be shown. The file is cut short, or the browser is too old. (${error})`,
  );
  throw error;
});
