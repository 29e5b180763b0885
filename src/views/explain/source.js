"use strict";
// The program's files, as numbered lines and a tree of expressions.
// Nothing here or in page.js parses the program's text as markup: it only ever becomes text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// A browser would break a line at any hyphen or slash, and so in the middle of a name.
const unbroken = (text) => text.split(/(\S+)/).filter(Boolean).map((word) => (/[^\w\s]\w/.test(word) ? element("span", "word", word) : word));

// An expression has an element on each of its lines.
const expressions = data.expressions.map((place, index) => ({ ...place, index, elements: [] }));
const inOrder = [...expressions].sort((a, b) => a.file - b.file || a.start - b.start || b.end - a.end);
const contains = (outer, inner) => outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;
// For an element of either pane, the expression and the line of code that it stands for.
const owners = new WeakMap();

function buildFile({ text }, file) {
  // Browsers give up on elements that nest without end, so deeper expressions share their parent's.
  const DEEPEST = 200;
  const lines = element("div", "file");
  const open = [];
  let [written, innermost] = [0, undefined];
  const enter = (expression) => {
    innermost = innermost.appendChild(element("span", ""));
    expression.elements.push(innermost);
    owners.set(innermost, { expression });
  };
  // A line that wraps goes on below its own indentation.
  const startLine = () => {
    const indentation = /[ \t]*/y;
    indentation.lastIndex = written;
    const [spaces] = indentation.exec(text);
    innermost = lines.appendChild(element("div", "source-line", element("span", "word", spaces)));
    innermost.style.setProperty("--indent", spaces.replaceAll("\t", "        ").length);
    written += spaces.length;
    open.forEach(enter);
  };
  const writeUpTo = (end) => {
    while (written < end) {
      const [piece] = /[^\n]*\n?/.exec(text.slice(written, end));
      innermost.append(...unbroken(piece));
      written += piece.length;
      if (piece.endsWith("\n") && written < text.length) startLine();
    }
  };
  const leave = () => {
    writeUpTo(open.at(-1).end);
    open.pop();
    innermost = innermost.parentNode;
  };
  startLine();
  for (const expression of inOrder.filter((it) => it.file === file)) {
    while (open.length > 0 && !contains(open.at(-1), expression)) leave();
    expression.parent = open.at(-1);
    if (open.length >= DEEPEST) continue;
    writeUpTo(expression.start);
    enter(expression);
    open.push(expression);
  }
  while (open.length > 0) leave();
  writeUpTo(text.length);
  lines.style.setProperty("--digits", String(lines.childElementCount).length);
  return lines;
}

function buildSource(pane) {
  data.files.forEach((file, index) => {
    const title = data.files.length > 1 ? [element("h3", "", element("b", "", file.name))] : [];
    pane.append(element("section", "", ...title, buildFile(file, index)));
  });
}

// The innermost expression of the first file at a place such as `#3:14`, a line and a column.
function expressionAt(place) {
  const [, line, column] = /^#(\d+):(\d+)$/.exec(place) ?? [];
  if (!line) return undefined;
  const start = data.files[0].text.split("\n", line - 1).reduce((sum, it) => sum + it.length + 1, column - 1);
  return inOrder.findLast((it) => contains(it, { file: 0, start, end: start + 1 }));
}
