// The generated code, the light that ties it to the source, and the controls. It follows source.js.
const [sourcePane, codePane] = [byId("source"), byId("code")];
const TABS = { code: "Code", clif: "IR", asm: "Assembly", output: "Output" };
const TAB_KEYS = { c: "code", i: "clif", a: "asm", o: "output" };

// `chosen` stays when the pointer leaves. It has an expression, a line of code, or both.
const state = { level: data.levels.at(-1), tab: "code", all: data.all, byStage: Object.keys(data.shifts).length > 0, chosen: {}, lines: [] };

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// The colours of the source.

// In a program with brackets, an expression's stage is how many of them it is in, less its escapes.
const shifts = new Map(Object.entries(data.shifts).map(([index, by]) => [expressions[index], by]));
const depthOf = (expression) => (expression.depth ??= Math.max(0, (expression.parent ? depthOf(expression.parent) : 0) + (shifts.get(expression) ?? 0)));
const STAGES = [
  ["present stage", "It is outside every bracket, or escapes from them, so it runs at once, perhaps to build code."],
  ["next stage", "It is in a bracket, so it does not run yet. It becomes part of the code that is generated."],
  ["later stages", "It is in a bracket inside a bracket, so generated code will generate it."],
];
const stageOf = (expression) => Math.min(depthOf(expression), STAGES.length - 1);

function colourSource() {
  for (const it of expressions) {
    const colour = state.byStage ? `stage-${stageOf(it)}` : fateOf(it);
    for (const part of it.elements) part.className = colour;
  }
  const stages = STAGES.map(([name]) => name).filter((_, depth) => expressions.some((it) => depthOf(it) >= depth));
  const entries = state.byStage
    ? stages.map((label, depth) => [`stage-${depth}`, label])
    : [["now", "done now"], ["later", "left for later"], ["unmet", "never staged"]];
  byId("legend").replaceChildren(...entries.map(([className, label]) => element("span", className, label)));
}

// Stage one finds every variable now, though its value may come later: so it takes its form's colour.
function fateOf({ index, file, start, end }) {
  if (state.level.later.has(index)) return "later";
  if (!state.level.met.has(index)) return "unmet";
  return /^([[({'`"#]|[-+]?\.?\d)/.test(data.files[file].text.slice(start, Math.min(end, start + 3))) ? "now" : "variable";
}

// The generated code.

function buildLine(line, owner) {
  const [main, ...exit] = state.tab === "code" ? line.text.split(/(?= #:else| #:overflow)/) : [line.text];
  const pieces = main.split(/(\(lift)(?= )/).flatMap((piece, at) => (at % 2 ? ["(", element("span", "lift", "lift")] : unbroken(piece)));
  const row = element("div", `line ${line.kind}${line.rare ? " rare" : ""}`, element("span", "main", ...pieces), element("span", "exit", ...unbroken(exit.join(""))));
  row.lastChild.title = exit.join("");
  row.style.setProperty("--indent", 2 * line.depth);
  if (line.why) row.append(" ", element("span", "why", line.why[0]));
  const built = { ...line, owner, element: row, expression: expressions[line.from] };
  owners.set(row, { line: built, expression: built.expression });
  state.lines.push(built);
  return row;
}

function buildCode() {
  const { level, tab } = state;
  const note = (className, text) => text && codePane.append(element("pre", className, text));
  state.lines = [];
  codePane.replaceChildren();
  if (tab === "output") {
    note("", level.output || "The program wrote nothing.");
    note("error", level.error);
    return "from the run at this level";
  }
  if (tab !== "code" && data.target.Err) {
    note("", `There is no ${TABS[tab]}: ${data.target.Err}.`);
    return "";
  }
  note("error", level.error && `The run stopped early: ${level.error}`);
  note("", level.remark || (level.functions.length === 0 && "The program left nothing for later."));
  for (const owner of level.functions) {
    const title = element("h3", "", element("b", "", ...unbroken(owner.name)), " ", ...unbroken(owner.description));
    const section = codePane.appendChild(element("section", "", title));
    for (const line of owner[tab === "code" && !state.all ? "folded" : tab]) section.append(buildLine(line, owner));
  }
  const checks = state.lines.filter((line) => line.why).length;
  return tab === "code" ? `${count(level.functions.length, "function")}, ${count(checks, "tag check")}` : data.target.Ok;
}

// Lighting up.

function light({ expression, line }, ...panesToScroll) {
  for (const lit of sourcePane.querySelectorAll(".lit")) lit.classList.remove("lit");
  const shown = (expression?.elements.length ? expression : expression?.parent)?.elements ?? [];
  for (const part of shown) part.classList.add("lit");
  const within = (other) => Boolean(expression && other.expression && contains(expression, other.expression));
  // Cranelift does not say which instructions came from where, so assembly lights by the function.
  const holds = (owner) => owner.code.some(({ from }) => within({ expression: expressions[from] }));
  const holders = new Set(state.tab === "asm" ? state.level.functions.filter(holds) : []);
  const own = [];
  const inner = [];
  for (const other of state.lines) {
    const isOwn = Boolean(expression) && other.expression === expression;
    const isInner = !isOwn && (within(other) || holders.has(other.owner));
    other.element.classList.toggle("lit", isOwn);
    other.element.classList.toggle("lit-inner", isInner);
    other.element.classList.toggle("current", other === line);
    if (isOwn || isInner) (isOwn ? own : inner).push(other);
  }
  byId("status").replaceChildren(...describe(expression, line, own, inner));
  if (panesToScroll.includes(sourcePane)) reveal(sourcePane, shown.slice(0, 1));
  if (panesToScroll.includes(codePane)) reveal(codePane, (line ? [line] : own.length ? own : inner).map((it) => it.element));
}

// Scrolls to the first of `elements`, unless one of them starts in sight.
function reveal(pane, elements) {
  const frame = pane.getBoundingClientRect();
  const offset = (it) => it.getBoundingClientRect().top - frame.top;
  const margin = frame.height / 12;
  if (!elements[0] || elements.some((it) => offset(it) > margin && offset(it) < frame.height - margin)) return;
  pane.scrollTop += offset(elements[0]) - frame.height / 3;
}

function describe(expression, line, own, inner) {
  const say = (className, title, text) => [element("b", className, title), " ", text];
  if (line?.why) return say("error", `This tag check stayed: ${line.why[0]}.`, line.why[1]);
  if (!expression) return ["Point at an expression to see the code that it became, or at a tag check to see why it stayed. The code and the figures come from running the program."];
  if (state.byStage) {
    const [name, meaning] = STAGES[stageOf(expression)];
    return say(`stage-${stageOf(expression)}`, `${name[0].toUpperCase()}${name.slice(1)}.`, meaning);
  }
  const fate = fateOf(expression);
  if (fate === "unmet") return say(fate, "Never staged.", "At this level, no run reached it, or stage one saw that none could.");
  if (fate === "variable") return say("now", "Looked up now.", "Stage one keeps the environment, so using this variable leaves no operation.");
  if (fate === "now") {
    const parts = inner.length > 0 ? "only its parts left code" : "it takes no operation at run time";
    return say(fate, "Done now.", `Stage one dealt with this expression itself, and ${parts}.`);
  }
  if (state.tab !== "code") return say(fate, "Left for later.", state.tab === "asm" ? "The functions that hold its code are lit." : "");
  if (own.length === 0) return say(fate, "Left for later.", inner.length ? "Its test is decided at run time." : "Its code is folded, or in a function that is not shown.");
  const reasons = own.filter((it) => it.why).map((it) => it.why);
  const checks = reasons.length ? `${count(reasons.length, "tag check")}. ${reasons[0][1]}` : "no tag check.";
  return say(fate, "Left for later:", `${count(own.length, "line")} of its own, with ${checks}`);
}

function choose(chosen, ...panesToScroll) {
  state.chosen = chosen;
  light(chosen, ...panesToScroll);
}

// The switch, the tabs and the charts.

function show(changes) {
  const { tab } = Object.assign(state, changes);
  colourSource();
  byId("summary").textContent = buildCode();
  codePane.setAttribute("aria-label", TABS[tab]);
  for (const refresh of refreshers) refresh();
  codePane.scrollTop = 0;
  choose({ expression: state.chosen.expression }, codePane);
}

const refreshers = [];

// One of several buttons is on. The arrow keys move among them.
function buildChoices(group, role, attribute, choices) {
  const buttons = choices.map(({ label, isOn, turnOn }, index) => {
    const button = group.appendChild(element("button", "", label));
    button.setAttribute("role", role);
    button.addEventListener("click", turnOn);
    button.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
      if (!step) return;
      const next = buttons.at((index + step) % buttons.length);
      next.focus();
      next.click();
      event.preventDefault();
    });
    refreshers.push(() => {
      button.setAttribute(attribute, isOn());
      button.tabIndex = isOn() ? 0 : -1;
    });
    return button;
  });
}

// A button that turns one part of the state on and off.
function buildSwitch(id, name, applies) {
  const button = byId(id);
  button.addEventListener("click", () => applies() && show({ [name]: !state[name] }));
  refreshers.push(() => {
    button.hidden = !applies();
    button.setAttribute("aria-pressed", state[name]);
  });
}

function buildChart(figure, partsOf, format) {
  const total = (level) => partsOf(level).reduce((sum, [, size]) => sum + size, 0);
  const largest = Math.max(...data.levels.map(total)) || 1;
  for (const level of data.levels) {
    const bars = partsOf(level).map(([className, size]) => {
      const bar = element("span", className);
      bar.style.width = `${(100 * size) / largest}%`;
      bar.title = format(size);
      return bar;
    });
    const figureText = format(total(level)) + (level.error ? " †" : "");
    const row = element("div", "row", element("span", "", level.name), element("span", "track", ...bars), element("span", "", figureText));
    row.title = level.error ? "This run stopped early." : `One run, on the ${level.backend} backend`;
    figure.append(row);
    refreshers.push(() => row.classList.toggle("chosen", level === state.level));
  }
}

// The pointer and the keyboard.

function pointedAt(node) {
  while (node && !owners.has(node)) node = node.parentNode;
  return owners.get(node);
}

for (const [pane, other] of [[sourcePane, codePane], [codePane, sourcePane]]) {
  pane.addEventListener("pointermove", (event) => {
    const pointed = pointedAt(event.target);
    if (pointed !== state.pointed) light(pointed ?? state.chosen, ...(pointed ? [other] : []));
    state.pointed = pointed;
  });
  pane.addEventListener("pointerleave", () => {
    state.pointed = undefined;
    light(state.chosen, other);
  });
  pane.addEventListener("click", (event) => {
    const selection = getSelection();
    const selected = selection.isCollapsed ? undefined : pointedAt(selection.getRangeAt(0).commonAncestorContainer);
    choose(selected ?? pointedAt(event.target) ?? {}, other);
  });
}

// Goes to the next line that `isWanted`, forwards or backwards and round the end.
function chooseLine(isWanted, step) {
  const lines = step > 0 ? state.lines : state.lines.toReversed();
  const at = lines.indexOf(state.chosen.line);
  const line = lines.slice(at + 1).find(isWanted) ?? lines.find(isWanted);
  if (line) choose({ line, expression: line.expression }, sourcePane, codePane);
}

// Left and right go through the expressions in reading order; up goes out, and down goes past.
function chooseExpression(key) {
  const current = state.chosen.expression;
  const at = inOrder.indexOf(current);
  const next = !current ? inOrder[0] : {
    ArrowLeft: inOrder[at - 1],
    ArrowRight: inOrder[at + 1],
    ArrowUp: current.parent ?? inOrder.slice(0, at).findLast((it) => !it.parent),
    ArrowDown: inOrder.slice(at).find((it) => !contains(current, it)),
  }[key];
  if (next) choose({ expression: next }, sourcePane, codePane);
}

document.addEventListener("keydown", (event) => {
  const { key } = event;
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (/^[1-3]$/.test(key)) show({ level: data.levels[key - 1] });
  else if (Object.hasOwn(TAB_KEYS, key)) show({ tab: TAB_KEYS[key] });
  else if (key === "f") byId("all").click();
  else if (key === "s") byId("by-stage").click();
  else if (key === "Escape") choose({});
  else if (key === "n") chooseLine((line) => line.why, 1);
  else if (!key.startsWith("Arrow")) return;
  else if (event.target !== codePane) chooseExpression(key);
  else if (state.lines.length > 0) chooseLine(() => true, key === "ArrowUp" || key === "ArrowLeft" ? -1 : 1);
  else return;
  event.preventDefault();
});

for (const level of data.levels) Object.assign(level, { met: new Set(level.met), later: new Set(level.later) });
document.title = `${data.files[0].name}: aloe explain`;
byId("file").textContent = data.files[0].name;
buildSource(sourcePane);
buildChoices(byId("levels"), "radio", "aria-checked", data.levels.map((level) => ({
  label: level.name, isOn: () => level === state.level, turnOn: () => show({ level }),
})));
buildChoices(byId("tabs"), "tab", "aria-selected", Object.entries(TABS).map(([tab, label]) => ({
  label, isOn: () => tab === state.tab, turnOn: () => show({ tab }),
})));
buildChart(byId("checks-chart"), (level) => [["", level.checks]], (checks) => checks.toLocaleString("en"));
buildChart(
  byId("time-chart"),
  (level) => [["preparing", level.preparing], ["", level.running]],
  (time) => `${time.toLocaleString("en", { maximumSignificantDigits: 3 })} ms`,
);
buildSwitch("all", "all", () => state.tab === "code");
buildSwitch("by-stage", "byStage", () => shifts.size > 0);
show({});
choose({ expression: expressionAt(location.hash) }, sourcePane, codePane);
