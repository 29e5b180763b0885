// Drives the page through its elements and events alone. A failed check is an error on the console.
{
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const textOf = (selector) => all(selector).map((it) => it.textContent).join("\n");
  const check = (holds, what) => {
    if (!holds) throw new Error(`failed: ${what}`);
  };
  const button = (label) => all("button").find((it) => it.textContent === label);
  const inSource = (text) => all("#source span").find((it) => it.textContent === text);
  const fire = (target, type) => target.dispatchEvent(new PointerEvent(type, { bubbles: type !== "pointerleave" }));
  const press = (key) => document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
  const level = () => textOf('#levels [aria-checked="true"]');

  // Hostile text.
  check(one("#source").textContent === expected.source, "the source is shown as it was written");
  check(textOf("#code").includes("<img/src=x/onerror=window.hacked=2>"), "a name is shown as text");
  button("Output").click();
  check(textOf("#code") === "<\/script><b id=injected>24750\n", "the output is shown as text");
  check(!window.hacked && !one("img, #injected") && all("script").length === 3, "no text became markup");
  check(performance.getEntriesByType("resource").length === 0, "nothing is loaded");

  // The layout.
  const [first, second] = all(".source-line");
  check(all(".source-line").length === 12 && second.textContent.startsWith("(define (<img"), "each line is an element");
  check(getComputedStyle(first, "::before").content === "counter(line)", "which has its number");
  button("Code").click();
  one("main").style.cssText = "display: block; width: 370px";
  const frame = one(".pane").getBoundingClientRect();
  check(all("#legend span").every((it) => it.getBoundingClientRect().right < frame.right), "the legend fits a phone");
  const texts = document.createTreeWalker(one("main"), NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  while (texts.nextNode()) {
    for (const { 0: word, index } of texts.currentNode.data.matchAll(/[^\s()]+/g)) {
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + word.length);
      check(new Set([...range.getClientRects()].map((it) => it.bottom)).size <= 1, `${word} is not split`);
    }
  }
  one("main").style.cssText = "";

  // Stages.
  const stages = ["(lift n)", "(- ,(lift n) ,x)", "(bracket y)", ",(bracket 'a)", "(bracket (cons ,(bracket 'a) 'b))"];
  check(stages.map((it) => inSource(it).className).join() === "stage-0,stage-1,stage-1,stage-1,stage-2", "each stage has a colour");
  check(all("#legend span").length === 3 && textOf("#legend").startsWith("present stage"), "and is in the legend");
  fire(inSource("(- ,(lift n) ,x)"), "pointermove");
  check(textOf("#code .lit").includes("(fx- 77") && textOf("#status").startsWith("Next stage"), "generated code is tied to its bracket");
  fire(one("#source"), "pointerleave");
  button("By stage").click();
  check(textOf("#legend").startsWith("done now"), "the usual colours can be had");

  // Folding.
  button("none").click();
  check(textOf("#code").includes("#:else ...)") && !textOf("#code").includes("fl+"), "rare paths are folded");
  press("f");
  check(!textOf("#code").includes("#:else ...)") && textOf("#code").includes("fl+"), "and can be shown");
  button("Every line").click();

  // Switching.
  button("Code").click();
  const checksAt = {};
  for (const name of ["none", "local", "full"]) {
    button(name).click();
    check(level() === name && textOf("#checks-chart .chosen").startsWith(name), `the switch shows ${name}`);
    checksAt[name] = Number(one("#checks-chart .chosen").lastChild.textContent.replaceAll(",", ""));
    check(all(".tag-check").length > 0, `there are tag checks at ${name}`);
    check(all(".tag-check").every((it) => it.querySelector(".why")), "each tag check says why");
    check(inSource("(+ 2 3)").className === (name === "full" ? "now" : "later"), `when (+ 2 3) is done at ${name}`);
    check(inSource("(null? items)").className === "later", `a test is left for later at ${name}`);
    check(inSource("(vector 1)").className === "unmet", "code that never ran is not staged");
  }
  check(checksAt.none > checksAt.local && checksAt.local > checksAt.full, "fewer checks run at each level");
  check(/mutable location/.test(textOf(".why")) && /function boundary/.test(textOf(".why")), "the reasons differ");
  check(all("#time-chart .row").every((it) => /\d ms$/.test(it.textContent)), "each level has a time");
  for (const [tab, mark] of [["IR", "function u0:"], ["Assembly", "block0:"]]) {
    button(tab).click();
    check(textOf("#code").includes(expected.hasJit ? mark : "leaves out the JIT"), `the tab ${tab}`);
  }

  // Highlighting.
  button("Code").click();
  fire(inSource("(car items)"), "pointermove");
  check(textOf("#source .lit") === "(car items)", "pointing lights the expression");
  check(/\(car /.test(textOf("#code .lit")) && !/\(cdr /.test(textOf("#code .lit")), "and only its code");
  fire(one("#source"), "pointerleave");
  check(all(".lit").length === 0, "leaving puts the light out");
  fire(all(".tag-check").find((it) => it.textContent.includes("mutable location")), "pointermove");
  check(textOf("#source .lit").startsWith("(+ (car items)"), "pointing at code lights its source");
  check(textOf("#status").includes("can hold anything"), "and the reason is spelt out");
  fire(one("#code"), "pointerleave");
  getSelection().selectAllChildren(inSource("(cdr items)"));
  fire(one("#source"), "click");
  getSelection().removeAllRanges();
  button("none").click();
  check(/\(cdr /.test(textOf("#code .lit")), "a selection stays lit at another level");
  button("IR").click();
  check(!expected.hasJit || /load/.test(textOf("#code .lit")), "and in the IR");

  // The keyboard.
  one("#source").focus();
  ["Escape", "c", "2"].forEach(press);
  check(level() === "local" && textOf('[aria-selected="true"]') === "Code", "keys switch");
  check(all(".lit").length === 0, "Escape puts the light out");
  ["ArrowRight", "ArrowDown", "ArrowRight"].forEach(press);
  check(textOf("#source .lit") === "(vector 1)", "arrows move through the source");
  press("ArrowUp");
  check(textOf("#source .lit") === "(define (unused) (vector 1))", "up goes out");
  press("n");
  check(one(".current") === one(".tag-check"), "n finds the first tag check");
  one("#code").focus();
  press("ArrowDown");
  check(one(".current") === one(".tag-check").nextElementSibling, "arrows move through the code");
  button("local").focus();
  press("ArrowRight");
  check(level() === "full" && document.activeElement === button("full"), "arrows work the switch");
  console.log("every check passed");
}
