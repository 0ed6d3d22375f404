// The keys. Their table is also what the help lists.

import { byId } from "./dom.js";
import { navigate } from "./route.js";
import { toggleTheme } from "./theme.js";

/** Returns the table, as `{keys, help}`. */
export function bindKeys(page) {
  const pane = () => (document.activeElement === byId("ladder") ? page.ladder : page.list);
  const move = (distance) => {
    const { messages, current } = pane();
    const position = messages.indexOf(current) + distance;
    page.select(messages[Math.max(0, Math.min(messages.length - 1, position))]);
  };
  const toFinding = (direction) => {
    const { messages } = page.list;
    const position = Math.max(messages.indexOf(page.selected), direction > 0 ? -1 : 0);
    const ahead = [...messages.slice(position + 1), ...messages.slice(0, position + 1)];
    const hasFinding = (message) => message.findings.length && message !== page.selected;
    page.select(direction > 0 ? ahead.find(hasFinding) : ahead.findLast(hasFinding));
  };
  const showMessages = () => {
    navigate(page.route);
    page.follow(page.route);
  };
  const toFilter = () => {
    if (byId("messages").hidden) showMessages();
    byId("filter").focus();
    byId("filter").select();
  };

  const ofMessages = [
    {
      keys: ["ArrowDown", "j"],
      help: "Next message, of the list or of the ladder",
      run: () => move(1),
    },
    { keys: ["ArrowUp", "k"], help: "Previous message", run: () => move(-1) },
    { keys: ["PageDown"], help: "A page down", run: () => move(pane().list.pageSize) },
    { keys: ["PageUp"], help: "A page up", run: () => move(-pane().list.pageSize) },
    { keys: ["Home"], help: "First message", run: () => move(-Infinity) },
    { keys: ["End"], help: "Last message", run: () => move(Infinity) },
    { keys: ["n"], help: "Next message with a finding", run: () => toFinding(1) },
    { keys: ["p"], help: "Previous message with a finding", run: () => toFinding(-1) },
    {
      keys: ["r"],
      help: "From a request to its response, and back",
      run: () => page.select(page.selected?.partner),
    },
    {
      keys: ["u"],
      help: "The ladder of the UE, or of the association",
      run: () => page.ladder.toggleScope(),
    },
  ];
  const anywhere = [
    { keys: ["/"], help: "Edit the filter", run: toFilter },
    { keys: ["o"], help: "Overview", run: () => navigate({ view: "overview" }) },
    { keys: ["m"], help: "Messages", run: showMessages },
    { keys: ["t"], help: "Light or dark", run: toggleTheme },
    { keys: ["?"], help: "This help", run: () => byId("help").showModal() },
  ];

  addEventListener("keydown", (event) => {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.closest("input, dialog[open]")) return;
    if (event.key.length > 1 && event.target.closest("#detail, #policy")) return;
    const bindings = byId("messages").hidden ? anywhere : [...ofMessages, ...anywhere];
    const binding = bindings.find(({ keys }) => keys.includes(event.key));
    if (binding) {
      event.preventDefault();
      binding.run();
    }
  });
  return [...ofMessages, ...anywhere];
}
